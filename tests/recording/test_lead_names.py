import pytest

from ecgsk._recording.leads import ecg_leads, find_lead, is_ecg

BIOSEMI = ",".join(f"{bank}{number}" for bank in "ABCD" for number in range(1, 33))


def test_which_names_are_ecg():
    leads = "I,Lead II,lead_iii,aVR,-aVR,V,V1,V4R,MLII,MCL1,D3,DII,CM5,CC5,vx,ECG1,EKG left,Lead 1"
    others = "ABP,PLETH,Resp,EEG Fpz-Cz,C3,EMG,X,SpO2,ch1,A2,CVP,Volume,D"
    assert [name for name in leads.split(",") if not is_ecg(name)] == []
    assert [name for name in others.split(",") if is_ecg(name)] == []


@pytest.mark.parametrize(
    ("names", "leads"),
    [
        pytest.param(f"{BIOSEMI},ECG", "ECG", id="BioSemi and ECG"),
        pytest.param(f"{BIOSEMI},EXG1", "", id="BioSemi"),
        ("D1,D2,D3,D4,D5,EXG1", ""),
        ("FP1,CZ,O1,CB1,CB2,HEO,VEO", ""),
        ("C3,Cz,C4,CM5,II", "II"),
        ("CB1,CB2,EKG", "EKG"),
        ("V3,D3", "V3,D3"),
        ("CM5,CC5,P1,T1", "CM5,CC5"),
        ("D1,D2,D3,aVR,C1,C2,C3,C4,C5,C6", "D1,D2,D3,aVR"),
    ],
)
def test_scalp_electrodes_are_not_leads(names, leads):
    names = names.split(",")
    assert ",".join(names[i] for i in ecg_leads(names)) == leads


def test_a_sensor_says_ecg_too():
    assert ecg_leads(["A1", "D3"], ["ECG", "RAW"]) == [0]


@pytest.mark.parametrize(
    "name", ["ECG II", "Lead II", "ekg_ii", "ECG-II", "ECG Lead II", "ECGII", "Lead II (Einthoven)"]
)
def test_a_lead_is_found_by_its_bare_name(name):
    assert find_lead(["ECG I", name, "ECG III", "MLII", "ECG"], "II") == [1]


def test_the_closest_name_wins():
    assert find_lead(["ECG II", "ii", "II"], "II") == [2]
    assert find_lead(["ECG II", "ii"], "II") == [1]
    assert find_lead(["ECG II", "Lead II"], "II") == [0, 1]
    assert find_lead(["ECG -aVR", "ECG-aVR"], "aVR") == [1]
