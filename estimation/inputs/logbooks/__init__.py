"""From tables of trips or hauls to a `Logbook`. No message or note from here holds a cell of a record.

`sheets` finds each table's header and reads its rows by pandas, `roles` says what its columns are, `values` and `dates`
read their cells, `rows` gathers the tables, `calendar` dates them, and `reading` makes the `record`.
"""
