"""What capital will each later year need, and what margin pays for holding it?"""
