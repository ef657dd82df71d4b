"""A call log, from its cells to a `CallLog`. Each module uses those above it.

dates, clocks  One date, and one clock time with its zone.
times          A column of either or both.
zones          Those times on the local clock.
columns        Optional columns, and the cells that cannot be read.
layout         What the values show of columns whose headers are unknown.
standards      The codes and the rounded places of NEMSIS and London.
joining        Several files as one table, and the rows that they share.
reading        The table of a log, from its files.
time_checks    Times that cannot be what their columns say.
time_columns   When each row's call came in, and the times of its unit.
order          Times that break their order.
durations      The others, as minutes after the call.
incidents      Which rows are units of one call, by their number.
coincidence    The same, by their time and place.
jobs           Which rows are jobs of a vehicle.
coverage       The hours that the log really covers.
period         The dates, weekdays and hours that the study keeps.
account        What became of each row of the file.
parsing        The calls that are kept, each with its rows.
log            The `CallLog`, once the calls' regions and stations are known.
counts         Its calls by region, and by day or month.
privacy        What may be stored or sent of it.
vehicles       Its units' types and stations, as their call signs show them.
fleet_changes  Stations and units that come or go part-way.
"""
