"""Who owes what, once bills are issued and money moves. Pure."""
