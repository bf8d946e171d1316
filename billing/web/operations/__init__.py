"""Running ilim: its history, backups, mail server and health."""
