"""What can be agreed, the firm's standard, and how both are worded."""
