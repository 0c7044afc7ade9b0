"""All that a person sees: the command line, the dashboard and the report."""
