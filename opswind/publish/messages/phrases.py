"""The words of messages, in English and Dutch."""

PHRASES = {
    "days": ("Mon Tue Wed Thu Fri Sat Sun", "ma di wo do vr za zo"),
    "months": (
        "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec",
        "jan feb mrt apr mei jun jul aug sep okt nov dec",
    ),
    "gust": ("gusts", "windstoten"),
    "wind_speed": ("mean wind", "gemiddelde wind"),
    "across": ("{what} across it", "{what} dwars erop"),
    "yellow": ("yellow", "geel"),
    "orange": ("orange", "oranje"),
    "red": ("red", "rood"),
    "area": ("Forecast area of {name}", "Verwachtingsgebied van {name}"),
    "exercise": ("EXERCISE. ", "OEFENING. "),
    "late": ("Delayed: this is of {time}.", "Vertraagd: dit is van {time}."),
    # Titles
    "expected": ("{level} expected", "{level} verwacht"),
    "now": ("now {level}", "nu {level}"),
    "worse": ("worse, {what}", "erger, {what}"),
    "over": ("over", "voorbij"),
    "unknown": ("wind unknown", "wind onbekend"),
    "places": ("Wind at {count} places, up to {level}", "Wind op {count} plaatsen, tot {level}"),
    "all_over": ("Warnings ended at {count} places", "Waarschuwing eindigt op {count} plaatsen"),
    "fault": ("Fault in the wind warnings", "Storing in de windwaarschuwingen"),
    "fault_over": ("Fault over", "Storing voorbij"),
    "more": ("And {count} more: {names}", "En nog {count}: {names}"),
    # Warnings
    "period": ("{level} from {start} to {end}", "{level} van {start} tot {end}"),
    "forecast": (
        "{period}, with {what} expected up to {peak} at {height:g} m ({odds}).",
        "{period}, met naar verwachting {what} tot {peak} op {height:g} m ({odds}).",
    ),
    "limit": ("limit {limit}", "grens {limit}"),
    "chance": ("{chance:.0%} chance of {limit} or more", "{chance:.0%} kans op {limit} of meer"),
    "measured": (
        "{level} until further notice: measured {what} of {peak} at {height:g} m, {time} ({odds}).",
        "{level} tot nader bericht: gemeten {what} van {peak} op {height:g} m, {time} ({odds}).",
    ),
    "doubted": ("a suspect reading", "een verdachte meting"),
    "also": ("Expected: {periods}.", "Verwacht: {periods}."),
    "subsided": (
        "{level} is over. The measured wind has been below the limit up to {time}.",
        "{level} is voorbij. De gemeten wind bleef tot {time} onder de grens.",
    ),
    "withdrawn": (
        "{level} is withdrawn. The newest forecast stays below the limit.",
        "{level} is ingetrokken. De nieuwste verwachting blijft onder de grens.",
    ),
    "expired": (
        "{level} is over: its period ended {time}.",
        "{level} is voorbij: de periode liep {time} af.",
    ),
    "lowered": (
        "{level} is over. A warning of a lower level remains.",
        "{level} is voorbij. Een waarschuwing van een lager niveau blijft gelden.",
    ),
    "dropped": (
        "the warning for {level} is no longer kept up. This is no all-clear.",
        "de waarschuwing voor {level} wordt niet meer bijgehouden. Het gevaar kan aanhouden.",
    ),
    "blind": (
        "the warning for {level} has ended, but the wind there is unknown. This is no all-clear.",
        "de waarschuwing voor {level} is afgelopen, maar de wind daar is onbekend. "
        "Het gevaar kan aanhouden.",
    ),
    # Faults, and their ends
    "fault.forecast": (
        "The forecast {name} is late: its newest run is of {time}.",
        "De verwachting {name} is te laat: de nieuwste run is van {time}.",
    ),
    "well.forecast": ("The forecast {name} comes in again.", "De verwachting {name} komt weer."),
    "fault.stations": (
        "No station has reported since {time}. No warning does not mean calm.",
        "Geen enkel station meldt sinds {time}. Geen waarschuwing betekent niet: rustig.",
    ),
    "well.stations": ("The stations report again.", "De stations melden weer."),
    "fault.station": (
        "Station {name} has been silent since {time}.",
        "Station {name} meldt niets sinds {time}.",
    ),
    "well.station": ("Station {name} reports again.", "Station {name} meldt weer."),
    "fault.sensor": (
        "The sensor of {name} has been silent since {time}. The wind there is not measured.",
        "De sensor van {name} meldt niets sinds {time}. De wind daar wordt niet gemeten.",
    ),
    "well.sensor": ("The sensor of {name} reports again.", "De sensor van {name} meldt weer."),
    "fault.intake": (
        "Fetching {name} fails ({cause}).",
        "Het ophalen van {name} mislukt ({cause}).",
    ),
    "well.intake": ("Fetching {name} works again.", "Het ophalen van {name} lukt weer."),
    "fault.workers": (
        "The workers for {name} have done nothing since {time}. Warnings may not come.",
        "De verwerking van {name} ligt stil sinds {time}. Waarschuwingen kunnen uitblijven.",
    ),
    "well.workers": ("The workers for {name} work again.", "De verwerking van {name} loopt weer."),
    "fault.sink": (
        "Delivery to {name} has been stuck since {time}.",
        "De aflevering aan {name} zit vast sinds {time}.",
    ),
    "well.sink": ("Delivery to {name} has moved on.", "De aflevering aan {name} loopt weer."),
    "fault.dead_letters": (
        "Something could not be delivered to {name} ({cause}). Use: opswind resend",
        "Iets kon niet aan {name} worden afgeleverd ({cause}). Gebruik: opswind resend",
    ),
    "well.dead_letters": (
        "No dead letters are left for {name}.",
        "Voor {name} ligt niets onbestelbaars meer.",
    ),
    "fault.part": (
        "Work has been waiting for the {name} since {time} ({cause}).",
        "Het werk wacht sinds {time} op: {name} ({cause}).",
    ),
    "well.part": ("The {name} works again.", "Werkt weer: {name}."),
    "unwatched": (
        "This fault is not mended, and is no longer watched: {fault}",
        "Deze storing is niet verholpen, en wordt niet meer gevolgd: {fault}",
    ),
    "test": ("Test message from opswind", "Testbericht van opswind"),
    "test_body": (
        "This is a test, and no warning. This address gets {level} and higher for {names}. "
        "The time is {time}.",
        "Dit is een test, geen waarschuwing. Dit adres krijgt {level} en hoger voor {names}. "
        "Het is {time}.",
    ),
    "everywhere": ("all places", "alle plaatsen"),
}
