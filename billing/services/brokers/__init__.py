"""Sets brokers' and banks' files against the book, and keeps what needs a person."""
