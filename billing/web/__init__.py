"""The web app and JSON API: a module a feature, each a thin layer over the services."""
