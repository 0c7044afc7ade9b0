"""The one table reader: `columns` declares a table, `sheets` puts cells under its columns, and `parsing` types them."""
