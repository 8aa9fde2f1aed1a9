"""How far can the reserve move in a year?"""
