"""Reading and writing users' CSV and XLSX files."""
