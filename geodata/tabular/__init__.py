"""The steps behind `geodata.tables`, in the order in which a file goes through them.

`files` (with `delimited` and `workbooks`) turns bytes into sheets of cells. `layouts` and `matrix`
straighten the published tables that no general rule fits. `header` finds the headings. `columns`
(with `geography` and `wide`) matches them to what was asked for in a `plan`, and `choice` picks
among sheets. `rows` sets notes aside, `figures` and `labels` read the cells, `melt` makes the table
long, and `unused` names what it left. `totals` and `places` drop what would count twice, and hold
the rest to it. `reading` runs these steps; `breakdowns`, `flows` and `sites` (with `points`) add
their own.
"""
