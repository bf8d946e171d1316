"""The arithmetic of terms that apply only where they are agreed."""
