"""Every report, as a file and on a screen."""
