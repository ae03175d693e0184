"""Files as profiling lidars write them. The wind at height z is 5 + z/100 m/s from 200 + z/10°."""

from datetime import datetime, timedelta

HEIGHTS = (40, 80, 120, 160, 200)
_STA_COLUMNS = (
    "Wind Speed (m/s)",
    "Wind Speed Dispersion (m/s)",
    "Wind Speed min (m/s)",
    "Wind Speed max (m/s)",
    "Wind Direction (°)",
    "Z-wind (m/s)",
    "Z-wind Dispersion (m/s)",
    "CNR (dB)",
    "Data Availability (%)",
    "",
)


def stamps(first, count, step=600):
    return [datetime.fromisoformat(first) + timedelta(seconds=step * i) for i in range(count)]


def sta_text(times, heights=HEIGHTS, availability=100, header=None):
    """Version 2. Each row is 0.1 m/s faster than the one before, for ten rows."""
    entries = {
        "HeaderSize": 11,
        "ID System": "WLS7-999",
        "GPS Location": "Lat:41.500000°N, Long:70.250000°W",
        "timezone": "UTC+0",
        "ScanAngle (°)": "28.000",
        "DirectionOffset (°)": "0.000",
        "Declination (°)": "NaN",
        "Altitudes (m)": "".join(f"\t{z}" for z in heights),
    } | (header or {})
    names = [f"{z}m {name}" if name else "" for z in heights for name in _STA_COLUMNS]
    lines = [f"{key}={value}" for key, value in entries.items()]
    lines += ["*" * 20, "\t".join(["Timestamp (end of interval)", "Int Temp (°C)", *names])]
    for row, time in enumerate(times):
        cells = [
            f"{5 + z / 100 + row % 10 / 10:.2f}\t0.60\t3.00\t9.00\t{200 + z / 10:.1f}"
            f"\t0.25\t0.30\t-12.5\t{availability}\t"
            for z in heights
        ]
        lines.append("\t".join([f"{time:%Y/%m/%d %H:%M}", "21.50", *cells]))
    return "\n".join(lines) + "\n"


def sta_version_1_text(times, dates="%d/%m/%Y"):
    names = [
        f"Vhm{n}\tdVh{n}\tVhMax{n}\tAzim{n}\twm{n}\tCNRm\tdCNR\tAvail.{n}\t"
        for n in range(1, len(HEIGHTS) + 1)
    ]
    lines = [
        "HeaderLength=5",
        "ID System=WLS7-1",
        "GPS Localisation=33°30'36.00\"S 9°15'00.00\"E 271.5m",
        "Altitudes(m)=" + "".join(f"\t{z}" for z in HEIGHTS),
        f"InitialDate/Time={times[0]:%d/%m/%Y} 00:00:00.72",
        "\t".join(["Date", "WiperCount", *names]),
    ]
    for time in times:
        cells = [
            f"{5 + z / 100:.2f}\t0.60\t9.00\t{200 + z / 10:.1f}\t0.2\t{-z / 10}\t1.0\t100.00\t"
            for z in HEIGHTS
        ]
        lines.append("\t".join([f"{time:{dates} %H:%M:%S}", "0", *cells]))
    return "\n".join(lines) + "\n"


def saved(path, text, encoding="latin-1"):
    path.write_bytes(text.encode(encoding))
    return path


def zephir_text(times, dates="%d/%m/%Y", sync="UTC +1.0 hrs", turned=(), packets=36):
    """With a window 3 m up. The direction is reversed at the `turned` heights."""
    facts = [
        "CSV Converter: v1.2",
        "Unit: 999",
        f"Time sync: {sync}",
        "Time stamps indicate the beginning of the averaging period",
        "ZephIR window height above ground: 3.0m",
    ]
    quantities = (
        "Packets in Average",
        "Wind Direction (deg)",
        "Horizontal Wind Speed (m/s)",
        "Horizontal Wind Speed Max (m/s)",
        "Horizontal Wind Speed Std. Dev. (m/s)",
        "Vertical Wind Speed (m/s)",
    )
    names = ["Reference", "Time and Date", "Timestamp (s)", "GPS", "MET Direction (deg)"]
    names += [f"{name} at {z - 3}m" for z in HEIGHTS[::-1] for name in quantities]
    lines = [",".join(facts), ",".join([*names, "Checksum:abc"])]
    for row, time in enumerate(times):
        days = 372 * (time.year - 2000) + 31 * time.month + time.day
        counter = 86400 * days + 3600 * time.hour + 60 * time.minute
        cells = [f"{row},{time:{dates} %H:%M:%S},{counter},51.25000 -9.50000,{190 + row % 7}.000"]
        cells += [
            f"{packets if row else 36},{(200 + z / 10 + 180 * (z in turned)) % 360:.3f}"
            f",{5 + z / 100 + row % 10 / 10:.3f},9.000,0.600,9998.000"
            for z in HEIGHTS[::-1]
        ]
        lines.append(",".join([*cells, "86?:9>"]))
    return "\n".join(lines) + "\n"
