"""ilim: fees and billing for discretionary managers. The public API is `billing.api`."""
