"""Check the exposure factors against KNMI's measurements.

python validation/potential_wind.py $DATA
"""

import sys
from importlib.resources import files
from pathlib import Path

import numpy as np
import pandas as pd

from opswind.config.settings import Settings
from opswind.physics.exposure import exposure_factor, roughness_from_gust
from opswind.products.exposure.fit import established, fit_exposure
from opswind.products.exposure.hourly_link import fit_link, published_link
from opswind.products.exposure.roughness import fit_roughness, usable
from opswind.products.exposure.sectors import KEY, is_winter, sector_of
from opswind.products.exposure.table import read_table
from opswind.products.stations.load import load_flagged_records
from opswind.products.stations.metadata import load_stations
from opswind.products.stations.wind import station_wind

STATIONS = load_stations({})


def inland(records: pd.DataFrame) -> pd.DataFrame:
    names = [id for id, station in STATIONS.items() if station.surface == "land"]
    return records[records["station"].isin(names)]


def relative_wind(wind: pd.DataFrame, column: str) -> pd.DataFrame:
    """By station and sector, its mean over that of all stations, in %, less its own average."""
    wind = wind[wind["quality"] == "ok"].dropna(subset=column)
    overall = wind.groupby("time")[column].transform("mean")
    windy = wind.groupby("time")["wind_speed"].transform("mean") >= 5
    sector = sector_of(wind["wind_from_direction"])
    table = wind[["station", column]].assign(overall=overall, sector=sector)[windy & (sector > 0)]
    means = table.groupby(["station", "sector"]).mean()
    ratios = (100 * means[column] / means["overall"]).unstack().dropna()
    return ratios.sub(ratios.mean(axis=1), axis=0)


def without_gradient(ratios: pd.DataFrame) -> pd.DataFrame:
    """Less a plane over the country for each sector: weather that no exposure factor removes."""
    places = np.array([(1, STATIONS[id].latitude, STATIONS[id].longitude) for id in ratios.index])
    return ratios - places @ np.linalg.lstsq(places, ratios.to_numpy())[0]


def evening_out(records: pd.DataFrame, link: str = "published") -> pd.DataFrame:
    """The standard deviation over sectors, averaged over the inland stations."""
    records, rows = inland(records), {}
    early = (records["time"] <= "2017-01-01T00:00Z").to_numpy()
    for name, fitted in {"fit 2011-16, score 2017-22": early, "the reverse": ~early}.items():
        wind = station_wind(records[~fitted], STATIONS, fit_exposure(records[fitted], link=link))
        ratios = [relative_wind(wind, column) for column in ("wind_speed", "potential_wind")]
        before, after = (table.std(axis=1, ddof=0) for table in ratios)
        local = [without_gradient(table).std(axis=1, ddof=0).mean() for table in ratios]
        rows[name] = {
            "stations": len(after),
            "measured": before.mean(),
            "potential": after.mean(),
            "improved": (after < before).sum(),
            "local_measured": local[0],
            "local_potential": local[1],
        }
    return pd.DataFrame(rows).T


def interval_coverage(records: pd.DataFrame) -> str:
    odd = records["time"].dt.year % 2 == 1
    both = fit_exposure(records[odd]).merge(fit_exposure(records[~odd]), on=KEY).dropna()
    margin = np.hypot(both["upper_x"] - both["lower_x"], both["upper_y"] - both["lower_y"]) / 2
    agree = (both["exposure_factor_x"] - both["exposure_factor_y"]).abs() <= margin
    return f"{agree.mean():.1%} of {len(both)} sectors agree within their joint interval"


def in_one_sector(records: pd.DataFrame) -> pd.DataFrame:
    """A day has no 10 hours in any one sector, so hourly gustiness needs them pooled."""
    return records.assign(wind_from_direction=records["wind_from_direction"] * 0 + 220)


def side_by_side(records: pd.DataFrame, *, with_shipped: bool = False) -> pd.DataFrame:
    """Each method's factors against those from σᵤ, on the sectors that both have."""
    fits = fit_exposure(records, method="all", link="none")
    factors = fits.pivot(index=KEY, columns="method", values="exposure_factor")
    linked = fit_exposure(records, method="hourly").set_index(KEY)
    factors["hourly, linked"] = linked["exposure_factor"]
    if with_shipped:
        shipped = read_table(files("opswind") / "data" / "exposure.csv")
        factors["shipped"] = shipped.set_index(KEY)["exposure_factor"]
    factors = factors.dropna(axis="columns", how="all")
    rows = {}
    for method in factors:
        pairs = factors[["sigma"]].assign(other=factors[method]).dropna()
        difference = pairs["other"] - pairs["sigma"]
        rows[method] = {
            "sectors": len(pairs),
            "mean": pairs["other"].mean(),
            "bias": difference.mean(),
            "rms": np.sqrt((difference**2).mean()),
            "correlation": pairs["other"].corr(pairs["sigma"]),
        }
    return pd.DataFrame(rows).T


def rounding(records: pd.DataFrame) -> pd.Series:
    """RMS change of the factors when real 10-minute records are rounded to whole m/s."""
    exact = usable(inland(records))
    whole = exact.assign(wind_speed=exact["wind_speed"].round(), gust=exact["gust"].round())

    def own(table: pd.DataFrame) -> pd.Series:
        fits = fit_roughness(table, ["gustiness"]).query("samples >= 30")
        return fits.set_index(KEY)["roughness_length"]

    lengths = pd.Series(roughness_from_gust(whole["wind_speed"], whole["gust"], 10.0), whole.index)
    seasons = np.where(is_winter(whole["time"]), "winter", "summer")
    cells = [whole["station"], seasons, sector_of(whole["wind_from_direction"])]
    plain = (lengths * whole["sensor_height"] / 10).groupby(cells).median().rename_axis(KEY)
    table = pd.DataFrame({"exact": own(exact), "opswind": own(whole), "plain": plain}).dropna()
    factors = table.apply(exposure_factor)
    return np.sqrt((factors.sub(factors.pop("exact"), axis=0) ** 2).mean())


def land_reduction(records: pd.DataFrame) -> pd.DataFrame:
    """Yearly mean wind over that of neighbours, at the land stations that were once reduced."""
    neighbours = {
        "06225": ["06209"],
        "06260": ["06269", "06275", "06348", "06356"],
        "06310": ["06308", "06312", "06313", "06315"],
        "06330": ["06209", "06312", "06344"],
    }
    years = (records["time"] - pd.Timedelta(hours=1)).dt.year
    means = records.groupby([years, "station"])["wind_speed"].mean().unstack()
    ratios = pd.DataFrame({id: means[id] / means[n].mean(axis=1) for id, n in neighbours.items()})
    return (ratios / ratios.median()).T


def main(data: Path) -> None:
    hourly = load_flagged_records([data / "hourly" / "wind-2011-2022"], Settings(), STATIONS)
    days = load_flagged_records([data / "ten-minute" / "20240222.nc"], Settings(), STATIONS)
    cabauw = load_flagged_records(sorted((data / "masts").glob("*.nc")), Settings(), STATIONS)
    schiphol = hourly[hourly["station"] == "06240"]
    roses = {link: fit_exposure(schiphol, link=link) for link in ("none", "published")}
    roses = pd.concat(roses, names=["link"]).reset_index()
    links = {"own": fit_link(fit_roughness(in_one_sector(days))), "published": published_link()}
    table = fit_exposure(hourly)
    results = {
        "Unevenness over sectors, %": evening_out(hourly).round(2),
        "The same, with --link none": evening_out(hourly, "none").round(2),
        "Inland on 2024-02-22, by station": side_by_side(in_one_sector(inland(days))).round(3),
        "The same, by sector": side_by_side(inland(days), with_shipped=True).round(3),
        "Cabauw at 10 m, May 2020, by sector": side_by_side(cabauw, with_shipped=True).round(3),
        "Link in winter": pd.DataFrame(
            {
                k: v.query("season == 'winter'")[["link_a", "link_b"]].mean()
                for k, v in links.items()
            }
        ).round(3),
        "Schiphol": roses.pivot(
            index="sector", columns=["link", "season"], values="exposure_factor"
        ),
        "Odd against even years": interval_coverage(hourly),
        "Established": f"{established(table).sum()} of {len(table)} sectors",
        "Error from rounding": rounding(days).round(4),
        "Once reduced land stations": land_reduction(hourly).round(3),
    }
    for title, result in results.items():
        print(f"\n{title}\n{result if isinstance(result, str) else result.to_string()}")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
