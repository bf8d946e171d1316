"""The forms that enter, correct and withdraw rows. Each shows its fees before it saves."""

from billing.web.entry.routes import router

__all__ = ["router"]
