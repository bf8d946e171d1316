"""Looking after a home: its backups and its history."""
