"""Results as a workbook for people who will never run the twin."""
