from .build import build_tables as build_tables, checked_gains as checked_gains
from .description import describe as describe
from .files import TableFiles as TableFiles, table_name as table_name, write_tables as write_tables
