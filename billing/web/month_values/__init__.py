"""The grid of month-end values."""

from billing.web.month_values.routes import router

__all__ = ["router"]
