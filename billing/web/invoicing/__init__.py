"""The month end, issued invoices, and the audit of past bills."""
