"""From tables to one stock's catch, effort and indices.

`parts` cuts each table into parts that have one row for each time. `kinds` says what each column seems to be, `roles`
chooses the series, and `companions` and `clocks` give them their errors and times. `extraction` reads them,
and `record` lines them up by year.
"""
