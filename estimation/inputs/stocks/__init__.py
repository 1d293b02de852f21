"""Tables of many stocks: long tables, CMSY's, and agencies' exports."""
