"""Reading five million payments, and changing a key without reading them again."""

import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv
import pytest

CLAIMS = 20_000
ROWS = 5_000_000
SCENARIO = """
valuation_date = 2025-12-31
claims = { file = "claims.csv", payments = "payments.csv" }
medical = { inflation = 0.04 }
"""
# In a process of its own, so that the peak is the reader's.
READ = """
import json, re, sys, time
import wctail
load = wctail.load
start, cpu = time.perf_counter(), time.process_time()
scenario = load(sys.argv[1])
figures = {"seconds": time.perf_counter() - start, "CPU seconds": time.process_time() - cpu}
cpu = time.process_time()
scenario.with_values({"medical.inflation": 0.05})
figures["CPU seconds for with_values"] = time.process_time() - cpu
figures["peak GB"] = int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]) * 1024 / 1e9
print(json.dumps({"figures": figures, "paid": scenario.claims.paid_to_date.sum()}))
"""


def write_history(folder, is_marked):
    """Synthetic payments over ten years, one in a hundred reversed. Returns the total of those that count.

    `is_marked` adds a status, a class with reserves among it, and a cheque number.
    """
    random = np.random.default_rng(1)
    ids = np.array([f"WC{number:08}" for number in range(CLAIMS)])
    listing = {"claim_id": ids, "sex": "M", "age": random.integers(45, 80, CLAIMS), "accident_year": 2010}
    pd.DataFrame(listing).to_csv(folder / "claims.csv", index=False)
    claim = random.integers(0, CLAIMS, ROWS)
    kind = random.choice(4, ROWS, p=[0.45, 0.2, 0.3, 0.05])
    day = np.datetime64("2025-12-31") - random.integers(0, 3_650, ROWS)
    amount = np.where(kind == 2, 400 + claim % 900, random.lognormal(5.5, 1.2, ROWS)).round(2)
    reversed_rows = ROWS // 100
    for column in claim, kind, day:
        column[-reversed_rows:] = column[:reversed_rows]
    amount[-reversed_rows:] = -amount[:reversed_rows]
    types = pa.array(["Medical", "Pharmacy", "Indemnity", "Expense"]).take(kind)
    payments = pa.table({"claim_id": pa.array(ids).take(claim), "date": day, "amount": amount, "type": types})
    if is_marked:
        mark = random.choice(3, ROWS, p=[0.94, 0.01, 0.05])
        mark[:reversed_rows] = mark[-reversed_rows:] = 0
        payments = payments.append_column("status", pa.array(["Paid", "Pending", "Paid"]).take(mark))
        payments = payments.append_column("class", pa.array(["Payment", "Payment", "Reserve"]).take(mark))
        payments = payments.append_column("check_number", pa.array(np.arange(ROWS)))
        amount = amount * (mark == 0)
    pyarrow.csv.write_csv(payments, folder / "payments.csv", pyarrow.csv.WriteOptions(quoting_style="none"))
    (folder / "scenario.toml").write_text(SCENARIO)
    return amount.sum()


@pytest.mark.parametrize("is_marked", [False, True])
def test_five_million_payments(benchmark, lines, tmp_path, is_marked):
    total = write_history(tmp_path, is_marked)
    command = [sys.executable, "-c", READ, tmp_path / "scenario.toml"]
    result = json.loads(benchmark.pedantic(subprocess.check_output, [command], rounds=1))
    figures = result["figures"]
    lines.append(
        f"five million payments in {7 if is_marked else 4} columns: "
        + ", ".join(f"{value:.2f} {name}" for name, value in figures.items())
    )
    assert abs(result["paid"] - total) < 1
    assert figures["CPU seconds"] < 20
    assert figures["peak GB"] < 2
