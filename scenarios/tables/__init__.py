"""The one table reader: from cells as people write them to typed values, each problem with its place."""
