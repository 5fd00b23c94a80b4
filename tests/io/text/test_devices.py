"""The layouts of devices and programs, filled with synthetic samples."""

import json

import pytest
from numpy.testing import assert_allclose

from tests.io.text.samples import COUNTS, N, X, Y, commas, rows

WATCH = (
    'Name,\nDate of Birth,"01 Jan 1970"\nRecorded Date,2024-02-03 10:11:12 +0100\nSymptoms,\n'
    'Software Version,1.90\nDevice,"Watch6,2"\nSample Rate,512.414 hertz\n\n\nLead,Lead I\n'
    "Unit,µV\n\n"
)
GERMAN = "Softwareversion,2\nMessrate,512,414 Hertz\n\nAbleitung,Ableitung I\nEinheit,µV\n\n"
FRENCH = 'Fréquence d\u2019échantillonnage,"512,414\xa0hertz"\nUnité,µV\n\n'
FINNISH = "Suodatin,50 Hz\nNäytetaajuus,512,414 hertsiä\nYksikkö,µV\n"
JAPANESE = "サンプルレート,512.414ヘルツ\n誘導,第I誘導\n単位,μV\n\n"
DEVICE = {
    "sensor": ["EDA", "ECG"],
    "column": ["nSeq", "I1", "O1", "A1", "A2"],
    "label": ["A1", "A2"],
    "sync interval": 2,
    "sampling rate": 1000,
}
LABCHART = (
    "Interval=\t0.004 s\nExcelDateTime=\t4.5e+04\t01/03/2024 10:00:00.25\nDateFormat=\t\n"
    "ChannelTitle=\tPulse\tECG\nRange=\t2.000 V\t20.000 mV\nUnitName=\tmmHg\t*\n"
    "TopValue=\t56.44\t*\nBottomValue=\t-0.09\t-1\n"
)
BIOPAC = "run.acq\n4 msec/sample\n2 channels\nRSP\nVolts\nECG (.5 - 35 Hz)\nmV\n"
PACKED = ",".join(map(str, COUNTS))

# fmt: off
EXPORTS = {
    "watch": (WATCH + rows("{y}"), 512.414, {"Lead I": "µV"}, [Y]),
    "watch, three samples": (WATCH + rows("{y}", 3), 512.414, {"Lead I": "µV"}, [Y[:3]]),
    "watch, saved by Excel": (WATCH + rows("{y},"), 512.414, {"Lead I": "µV"}, [Y]),
    "German watch": (GERMAN + commas(rows("{y:g}")), 512.414, {"Ableitung I": "µV"}, [Y]),
    "French watch": (FRENCH + commas(rows('"{y}"')), 512.414, {"ch1": "µV"}, [Y]),
    "Finnish watch": (
        FINNISH + commas(rows("{y}")).replace("-", "−"), 512.414, {"ch1": "µV"}, [Y]),
    "Japanese watch": (JAPANESE + rows("{y}"), 512.414, {"第I誘導": "µV"}, [Y]),
    "settings above a header": (
        "Heart rate,72 bpm\nLow-pass,150 Hz\nSampling frequency (Hz): 500\nUnit: mV\nECG\n"
        + rows("{x}"), 500, {"ECG": "mV"}, [X]),
    "settings above a counter": (
        "Sample rate,500 Hz\nUnit,mV\n" + rows("{i},{c}"), 500, {"ch1": "mV"}, [COUNTS]),
    "one cell of samples": (
        f'date,type,frequency,duration,signal\n"2024-01-02 10:00:00",1,300,30,"[{PACKED}]"\n',
        300, {"signal": ""}, [COUNTS]),
    "Polar": (
        "Phone timestamp;sensor timestamp [ns];ecg [uV]\n"
        + rows("2024-04-25T22:28:0{t:.1f};59961616{ms:04}000000;{c}"),
        250, {"ecg": "µV"}, [COUNTS]),
    "optional cells": (
        "time,ecg,hr,rr\n" + rows("171408413{ms:04}000000,{x}").replace("\n", ",60,1000\n", 1),
        250, {"ecg": ""}, [X]),
    "Movesense": (
        "Elapsed time,sample\n" + rows("{t},{c}"), 250, {"sample": ""}, [COUNTS]),
    "Shimmer": (
        '"sep=\t"\nS_Timestamp_Unix_CAL\tS_ECG_Status1_CAL\tS_ECG_LL-RA_CAL\t\nms\tno_units\tmV\t\n'
        + rows("1.58935874{ms:04}E12\t128\t{x}\t"), 250, {"S_ECG_LL-RA_CAL": "mV"}, [X]),
    "Shimmer, four header rows": (
        "S1,S1\nTimestamp,ECG LA-RA\nCAL,CAL\nmSecs,mVolts\n" + rows("{ms},{x}"),
        250, {"ECG LA-RA": "mV"}, [X]),
    "OpenSignals": (
        f"# OpenSignals Text File Format\n# {json.dumps({'00:01': DEVICE})}\n# EndOfHeader\n"
        + rows("{wrap}\t1\t0\t7\t{c}\t"), 1000, {"A2": ""}, [COUNTS]),
    "OpenSignals in capitals": (
        f"# {json.dumps(DEVICE).upper()}\n" + rows("{wrap}\t1\t0\t7\t{c}"),
        1000, {"A2": ""}, [COUNTS]),
    "OpenBCI": (
        "%OpenBCI Raw EEG Data\n%Sample Rate = 250.0 Hz\n%First Column = SampleIndex\n"
        + rows("{wrap}, {y}, 0.00"), 250, {"ch1": "", "ch2": ""}, [Y, 0 * Y]),
    "OpenBCI with a header": (
        "%Number of channels = 1\n%Sample Rate = 200 Hz\n"
        "Sample Index, EXG Channel 0, Digital Channel 0 (D11), Timestamp, Timestamp (Formatted)\n"
        + rows("{wrap}.0, {y}, 0.0, 170000000{t:.1f}, 2024-01-01 10:00:0{t:.1f}"),
        200, {"EXG Channel 0": ""}, [Y]),
    "LabChart": (
        LABCHART + rows("{t}\t{y}\t{x}").replace("\n", "\t#* dose\n", 1), 250, {"ECG": "mV"}, [X]),
    "BIOPAC": (
        BIOPAC + f"sec\tCH1\tCH2\t\n\t{N}\t{N}\t\n" + rows("{t}\t{y}\t{x}\t"),
        250, {"ECG (.5 - 35 Hz)": "mV"}, [X]),
    "BIOPAC with no times": (
        BIOPAC + f"CH1,CH2,\n{N} samples,{N} samples,\n" + rows("{y},{x},"),
        250, {"ECG (.5 - 35 Hz)": "mV"}, [X]),
    "rdsamp": (
        "   Elapsed time\t   MLII\t      V\n      (seconds)\t   (mV)\t   (mV)\n"
        + rows("{t:15.3f}\t{x:7.3f}\t{y:7.3f}"), 250, {"MLII": "mV", "V": "mV"}, [X, Y]),
    "rdsamp with an interval": (
        "'sample interval','ABP'\n'0.008 sec','mmHg'\n" + rows("{i},{y}"),
        125, {"ABP": "mmHg"}, [Y]),
    "rdsamp with an interval and decimal commas": (
        commas("sample interval;ABP\n0.008 sec;mmHg\n" + rows("{i};{y}")),
        125, {"ABP": "mmHg"}, [Y]),
    "rdsamp with dates": (
        "'Time and date','II'\n'hh:mm:ss.mmm dd/mm/yyyy','mV'\n"
        + rows("'[10:00:{t:06.3f} 13/01/2000]',{x}"), 250, {"II": "mV"}, [X]),
    "serial monitor": (rows("10:00:{t:06.3f} -> {c}"), 250, {"ch1": ""}, [COUNTS]),
    "serial monitor, two values": (
        rows("10:00:{t:06.3f} -> {c},{x}"), 250, {"ch1": "", "ch2": ""}, [COUNTS, X]),
    "serial plotter": (
        "Ready\n\n" + rows("millis:{ms},ECG:{c},limit:900"), 250, {"ECG": ""}, [COUNTS]),
    "serial banner": (
        "Starting...\n" + rows("170000000{ms:04},{c}"), 250, {"ch1": ""}, [COUNTS]),
    "serial log": (
        "tempo_ms,valor_ADC\n" + rows("{ms},{c}"), 250, {"valor_ADC": ""}, [COUNTS]),
    "numpy": ("# t (s) ECG (mV)\n" + rows("{t:.18e} {x:.18e}"), 250, {"ECG": "mV"}, [X]),
    "pandas index": (",time_s,ecg_mV\n" + rows("{i},{t},{x}"), 250, {"ecg_mV": "mV"}, [X]),
    "pandas durations": ("t,a\n" + rows("0 days 00:00:{t:09.6f},{x}"), 250, {"a": ""}, [X]),
    "a column of rates": ("a,sampling_rate\n" + rows("{x},128"), 128, {"a": ""}, [X]),
    "no header": (rows("{t},{x}"), 250, {"ch1": ""}, [X]),
}
# fmt: on


@pytest.mark.parametrize("name", EXPORTS)
def test_export(read, name):
    text, fs, units, signals = EXPORTS[name]
    recording = read(text)
    assert recording.fs == pytest.approx(fs, rel=1e-9)
    assert dict(zip(recording.leads, recording.units, strict=True)) == units
    assert_allclose(recording.signals, signals, atol=1e-12)


def test_a_column_of_remarks_does_not_hide_the_settings(read):
    lines = (WATCH + rows("{y},")).splitlines()
    recording = read("".join(f"{line},checked\n" if line else "\n" for line in lines))
    assert (recording.fs, recording.leads, recording.units) == (512.414, ("Lead I",), ("µV",))
    assert_allclose(recording.signals, [Y])


def test_keyed_rows_whose_keys_moved_with_the_time(read):
    keyed = "Interval=\t0.004 s\nECG\tFlow\tChannelTitle=\n2 mV\t5 V\tRange=\n"
    recording = read(keyed + rows("{x}\t{y}\t{t}"), leads=[0, 1])
    assert (recording.leads, recording.units) == (("ECG", "Flow"), ("mV", "V"))
    assert_allclose(recording.signals, [X, Y])


def test_nan_in_every_second_row_is_a_slower_lead_below_a_header_like_ours(read):
    table = "".join(f"{i / 500:.3f},1,{'NaN' if i % 2 else X[i // 2]}\n" for i in range(2 * N))
    recording = read("time (s),Resp,ECG\n" + table)
    assert recording.fs == 250
    assert_allclose(recording.signals, [X])
