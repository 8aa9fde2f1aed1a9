"""How fast do claims end, by death, closure or settlement?"""
