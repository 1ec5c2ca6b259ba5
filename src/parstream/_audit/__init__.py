"""The audit: a run's processes write journals, which are then read, judged and reported.

`recording` runs inside the program. The rest runs in the command, and `report.Audit` leads
through it.
"""
