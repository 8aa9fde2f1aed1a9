"""How far can the reserve move in a year, and what margin pays for holding that risk?"""
