"""The names that columns commonly go by, and which header answers to each."""

import re
import unicodedata
from collections.abc import Iterable, Mapping

from sectorize.io.tables.source import Source

Vocabulary = Mapping[str, str]
"""Our name for each column, and the other names that it goes by.

Those are in `plain` form and parted by spaces. Names after a `|` are of lesser rank:
they are tried only when no header has a name before it.
"""

_PLACE = {
    "lon": "longitude lng long londd longdd lonwgs84 laengengrad langengrad longitud",
    "lat": "latitude latdd latwgs84 breitengrad latitud",
    "x": "easting eastings xcoord xcoordinate coordx pointx centroidx",
    "y": "northing northings ycoord ycoordinate coordy pointy centroidy",
    "geometry": (
        "wkt geom thegeom wktgeom geomwkt wkbgeometry shape geoshape geojson point "
        "geopoint geopoint2d coordinates coords latlon latlng latlong position gps "
        "latitudelongitude geolocation geocodedcolumn georeference location location1 "
        "mappedlocation caselocation incidentlocation address"
    ),
    "lon_lat": "lnglat longlat longitudelatitude xy",
}
_AXES = {"x", "y"}
_REGION = (
    "regionid region regioncode | geoid gsscode zoneid areaid tractid wardid "
    "wardcode areacode zonecode"
)
_STATION = "stationid station stationcode stationno stationnumber brigadeid"

REGIONS: Vocabulary = {
    "id": f"{_REGION} code codigo | zone ward tract parish",
    "name": "regionname wardname areaname zonename nome nom nombre",
    **_PLACE,
    "current": (
        "currentstation currentbrigade firstdue firstduestation stationground | "
        "station stationid brigade"
    ),
    "locked": "",
    "calls": "incidents callcount incidentcount ncalls numcalls",
    "population": (
        "pop inhabitants residents totalpopulation totalpop poptotal populacao "
        "poblacion einwohner"
    ),
    "area_km2": "areasqkm areakm sqkm km2",
    "land_m2": "aland aland00 aland10 aland20 arealand",
}
"""The columns of the regions."""

STATIONS: Vocabulary = {
    "id": (
        f"{_STATION} stationnum stationnu stationnbr stnid stnno stnnum | code codigo "
        "brigade caserne facilityid"
    ),
    "name": "stationname facilityname brigadename nome nom nombre",
    **_PLACE,
    "units": "unitcount numunits nunits pumps",
    "ambulances": "ambulancias",
    "vehicles": "",
    "firefighters": "bombeiros",
    "lead_minutes": "turnoutminutes",
    "home": "homeregion",
}
"""The columns of the stations."""

PAIRS: Vocabulary = {
    "station": f"{_STATION} | from fromid origin originid source",
    "region": f"{_REGION} | to toid destination destinationid target id",
}
"""The columns of a table with a row for each pair of station and region."""

TRAVEL: Vocabulary = {
    **PAIRS,
    "minutes": (
        "min mins travelminutes traveltimeminutes traveltimemin timemin timeminutes "
        "durationmin totalminutes"
    ),
    "seconds": (
        "sec secs travelseconds traveltimeseconds traveltimes times timeseconds "
        "durations durationseconds"
    ),
    "km": "kilometres kilometers distancekm lengthkm totalkilometers",
    "value": "time traveltime duration distance cost totalcost",
}
"""The columns of travel times. `value` is a time or a distance of unknown unit."""

PLAN: Vocabulary = {
    "region": f"{_REGION} | id",
    "station": f"newstation | {_STATION} | current firstdue id name",
    "rank": "priority",
}
"""The columns of a plan, or of run cards."""

LINKS: Vocabulary = {
    "a": "from source region1 regiona",
    "b": "to target neighbour neighbor region2 regionb",
}
"""The columns of a table of neighbouring regions."""


def _times_of(events: str) -> str:
    """Spell the headers of events' times, such as "Dispatch DtTm" and "TimeArrived"."""
    endings = ("", "time", "datetime", "dateandtime", "dttm", "timestamp", "at")
    beginnings = ("time", "timeof", "datetime", "dateandtime")
    names = [event + ending for event in events.split() for ending in endings]
    names += [start + event for event in events.split() for start in beginnings]
    return " ".join(names)


def _dates_of(events: str) -> str:
    """Spell the headers of events' dates, such as "Close Date"."""
    forms = ("{}date", "{}day", "date{}", "dateof{}")
    return " ".join(form.format(event) for event in events.split() for form in forms)


_RECEIVED = "received callreceived"
_DISPATCHED = "dispatch dispatched disp assigned mobilised mobilized"
_DEPARTED = "enroute enr departure departed responding"
_ARRIVED = "arrival arrived arrive arv onscene atscene reached"
_FREE = "available inservice backinservice"
_CLOSED = "close closed clear cleared clr"

CALLS: Vocabulary = {
    "time": (
        "datetime timestamp calltime calldatetime calldateandtime timeofcall "
        f"alarmtime received toc alerte | {_times_of(_RECEIVED)} calldttm | "
        "incidentdatetime incidenttime alarmdatetime alarmdttm alarmat almtime "
        "timephonepickup | psapdatetime psapcalldatetime | "
        "createdatetime createtime takentime takendttm | alarm"
    ),
    "date": (
        f"calldate dateofcall incidentdate | {_dates_of(_RECEIVED)} alarmdate almdate "
        "incdate | responsedate"
    ),
    "year": "callyear incidentyear yr",
    "month": "callmonth incidentmonth",
    "day": "dayofmonth callday incidentday",
    "hour": "callhour hourofcall",
    "minute": "callminute",
    **_PLACE,
    "region": f"{_REGION} | zone ward tract | incgeowardcode",
    "type": "calltype incidenttype category incidentgroup | inctype finalcalltype",
    "incident": (
        "incidentnumber incidentno incidentnum incno incnum masterincidentnumber | "
        "incidentid cadincidentid starfireincidentid masterincidentid | eventnumber "
        "eventno eventnum eventid cadnumber | callnumber callno callid emscallnumber | "
        "inciid cadevent cadeventnumber cadincidentnumber runnumber runno"
    ),
    "priority": (
        "callpriority prioritynumber prioritycode | initialpriority originalpriority "
        "initialseveritylevelcode | finalpriority"
    ),
    "unit": (
        "unitid unitname callsign resourcecode apparatusid | unitnumber unitno "
        "radioname apparatus vehicleid rescuesquadnumber | vehicle appliance rig | "
        "apparatusname"
    ),
    "unit_type": "apparatustype resourcetype vehicletype appliancetype",
    "station": (
        f"firststation respondingstation | {_STATION} stationname | "
        "firstpumparrivingdeployedfromstation deployedfromstationname unitstation"
    ),
    "current": "stationground firstdue incidentstationground | stationarea",
    "dispatch": (
        f"{_times_of('unitdispatched unitassigned')} | {_times_of(_DISPATCHED)} | "
        "firstassignmentdatetime timefirstunitassigned | "
        f"{_times_of('apparatusdispatch apparatusdispatched')}"
    ),
    "departure": (
        "enroute enroutetime enroutedateandtime mobile | "
        f"{_times_of('unitenroute')} | {_times_of(_DEPARTED)} dateandtimemobile | "
        "responsedttm firstactivationdatetime timefirstunitenroute | "
        f"{_times_of('apparatusenroute')}"
    ),
    "arrival": (
        "arrivaltime arrived onscene onscenetime onscenedateandtime | "
        f"{_times_of('unitarrived unitonscene')} | {_times_of(_ARRIVED)} | "
        "firstonscenedatetime timefirstunitarrived timearrivedatscene | "
        f"{_times_of('apparatusarrival apparatusarrived')}"
    ),
    "close": (
        "closetime closed cleared cleartime closedateandtime | "
        f"{_times_of(_FREE)} | {_times_of('unitclear unitcleared')} | "
        f"{_times_of(_CLOSED)} | luclear lastunitcleared incidentclosedatetime "
        "timecallcleared dateandtimeleft | timecallclosed | "
        f"{_times_of('apparatusclear apparatuscleared')}"
    ),
    "dispatch_date": _dates_of(_DISPATCHED),
    "departure_date": _dates_of(_DEPARTED),
    "arrival_date": _dates_of(_ARRIVED),
    "close_date": f"{_dates_of(_CLOSED)} | {_dates_of(_FREE)} | {_dates_of('end')}",
    "response_seconds": (
        "attendanceseconds responsetimeseconds | attendancetimeseconds "
        "firstpumparrivingattendancetime incidentresponsesecondsqy"
    ),
    "response_minutes": "attendanceminutes responsetimeminutes",
}
"""The columns of a call log."""


class KnownHeaders:
    """Every header that means something in one kind of table.

    Args:
        vocabulary: The names that its columns commonly go by.
        named: The headers that the study itself names.
    """

    def __init__(self, vocabulary: Vocabulary, named: Iterable[str] = ()) -> None:
        self._names = set(map(plain, named))
        for ours in vocabulary:
            self._names.update(*ranked_names(ours, vocabulary))

    def __contains__(self, header: str) -> bool:
        return plain(header) in self._names

    def count(self, row: Iterable[str]) -> int:
        """Count the different known headers in a row."""
        found = self._names & set(map(plain, row))
        # By itself, an x or a y is more often a tick or a withheld figure than an axis.
        if not found >= _AXES:
            found -= _AXES
        return len(found)


def plain(header: str) -> str:
    """Return a header without case, accents, spaces or punctuation."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", header).casefold())


def ranked_names(ours: str, vocabulary: Vocabulary) -> list[list[str]]:
    """List a column's plain names in groups, from our own down to the least sure."""
    others = [names.split() for names in vocabulary.get(ours, "").split("|")]
    return [[plain(ours)], *others]


def find_columns(
    headers: list[str], name: str, source: Source, vocabulary: Vocabulary
) -> list[int]:
    """Return the positions of the headers that best answer to a name.

    An exact match is best. After that, case and punctuation are ignored, and the
    vocabulary's names are tried by rank.

    Args:
        headers: A table's headers.
        name: One of our names, or a header.
        source: The table's keys. A column that `columns` gives to one of our names
            answers to no other.
        vocabulary: The names that the columns may go by.
    """
    wanted = source.columns.get(name, name)
    if not wanted:
        return []  # The study says that the table has no such column.
    free = {position: plain(header) for position, header in enumerate(headers)}
    if name in source.columns:
        ranks = [[plain(wanted)]]
    else:
        ranks = ranked_names(name, vocabulary)
        if name in vocabulary:
            taken = set(map(plain, source.columns.values()))
            free = {at: header for at, header in free.items() if header not in taken}

    exact = [position for position in free if headers[position] == wanted]
    if exact:
        return exact
    for names in ranks:
        alike = [at for at, header in free.items() if header and header in names]
        if alike:
            return alike
    return []
