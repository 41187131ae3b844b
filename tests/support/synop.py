"""SYNOP messages, encoded by ecCodes."""

import eccodes


def platform_synop(name, speed):
    """A report that has a call sign, and no WMO number."""
    handle = eccodes.codes_bufr_new_from_samples("BUFR4")
    eccodes.codes_set(handle, "dataCategory", 1)
    eccodes.codes_set_array(handle, "unexpandedDescriptors", [1011, 301011, 301012, 302042])
    keys = {"year": 2024, "month": 2, "day": 22, "hour": 12, "minute": 0, "#1#timePeriod": -10}
    for key, value in (keys | {"shipOrMobileLandStationIdentifier": name}).items():
        eccodes.codes_set(handle, key, value)
    eccodes.codes_set(handle, "windSpeed", speed)
    return _packed(handle)


def synop(stations, speeds, gusts, *, compressed=False, gust_minutes=(10, 360)):
    """Reports of 2024-02-22 12:00 from block 06, at 62.5 m. `gusts` has a pair for each."""
    count = len(stations)
    handle = eccodes.codes_bufr_new_from_samples("BUFR4")
    header = {"dataCategory": 0, "numberOfSubsets": count, "compressedData": int(compressed)}
    for key, value in header.items():
        eccodes.codes_set(handle, key, value)
    # The parts of WMO template 307080 that name the station, the time and the wind.
    eccodes.codes_set_array(handle, "unexpandedDescriptors", [301090, 302042])
    shared = {"blockNumber": 6, "year": 2024, "month": 2, "day": 22, "hour": 12, "minute": 0}
    shared |= {"windDirection": 240, "heightOfSensorAboveLocalGroundOrDeckOfMarinePlatform": 62.5}
    columns = {key: [[value] * count] for key, value in shared.items()} | {
        "stationNumber": [stations],
        "windSpeed": [speeds],
        "timePeriod": [[-minutes] * count for minutes in (10, *gust_minutes)],
        "maximumWindGustSpeed": list(zip(*gusts, strict=True)),
    }
    for key, occurrences in columns.items():
        for at, column in enumerate(occurrences):
            if compressed:
                eccodes.codes_set_array(handle, f"#{at + 1}#{key}", list(column))
                continue
            for subset, value in enumerate(column):
                eccodes.codes_set(handle, f"#{subset * len(occurrences) + at + 1}#{key}", value)
    return _packed(handle)


def _packed(handle):
    eccodes.codes_set(handle, "pack", 1)
    message = eccodes.codes_get_message(handle)
    eccodes.codes_release(handle)
    return message
