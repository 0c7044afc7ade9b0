"""Results as static page sections. The dashboard adds controls to them, and the report prints some."""
