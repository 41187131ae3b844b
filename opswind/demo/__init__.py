"""A generated storm, written in the real formats.

    storm = Storm(start)                                      # opswind.demo.storm
    write_p1(folder, storm, run, size=40, last_step=12)       # opswind.demo.forecasts
    write_ten_minute(folder, storm, time)                     # opswind.demo.stations

The same arguments give the same values. A file appears whole, so `folder` may be an inbox.
"""
