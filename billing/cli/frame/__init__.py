"""What every command shares: options, output, help and failures."""
