"""How bad can it get, and why? Allocation, cash flows, one-year risk and stresses."""
