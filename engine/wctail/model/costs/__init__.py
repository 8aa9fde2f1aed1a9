"""Year 1's medical cost, expense and indemnity, estimated from each claim's past payments.

`care` and `credibility` find medical cost and expense, and `indemnity`, `cheques` and `steady_rates` find
indemnity. The other modules first turn a ledger into payments and exposure by year. Apart from
Bühlmann-Straub credibility, the rules and their thresholds are wctail's own.
"""
