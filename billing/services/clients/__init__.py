"""A client across their contracts: the record, and joining two that are one."""
