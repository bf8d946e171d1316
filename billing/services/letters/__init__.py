"""Letters to clients, such as statements: put together from blocks, laid out, and kept."""
