"""What is the reserve by accident year, or by any other group?"""
