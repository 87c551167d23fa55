"""The schedules say which engine runs when. `hybrid/solver/kinds.py` names one for each kind of problem."""
