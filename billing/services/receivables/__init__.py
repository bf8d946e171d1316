"""What is unpaid, and the reports for the accountant."""
