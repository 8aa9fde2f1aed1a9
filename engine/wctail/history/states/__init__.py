"""How do claims move between states, and reopen?"""
