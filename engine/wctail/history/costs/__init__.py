"""How do a claim's costs move, by the payments?"""
