"""Headers of several rows."""

import pytest

BODY = "".join(f"{n / 10},{n % 3}.5,{n % 5}.25,{n % 7}.75,{n % 4}.125\n" for n in range(20))
GROUPS = "time,hip x,hip y,toe x,toe y"


@pytest.mark.parametrize(
    ("header", "names"),
    [
        (",hip,,toe,\ntime,x,y,x,y", GROUPS),
        ("time,hip,,toe,\n,x,y,x,y\ns,mm,mm,mm,mm", GROUPS),
        (",hip,hip,toe,toe\n,x,y,x,y\ntime,,,,", GROUPS),
        ("model,m,m,m,m\npart,hip,hip,toe,toe\ntime,x,y,x,y", GROUPS),
        ("Rate,Count,Unit,Camera,Take\n10,20,mm,a,b\ntime,hip,,toe,\n,x,y,x,y\n", GROUPS),
        (",A,A,B,B\n,1,1,2,2\n,at,at,at,to\ntime,x,y,x,y", "time,A at x,A at y,B at x,B to y"),
        (",Hi,Low,,Rain\ntime,Temp,Temp,Bar,Rate", "time,Hi Temp,Low Temp,Bar,Rain Rate"),
        ("time,Temp,Temp,Wind,Sun\n,Inside,Out,Run,", "time,Temp Inside,Temp Out,Wind Run,Sun"),
        ("Rate,Count,Gain,Range,Take\n10,20,1,5,3\ntime,a,b,c,d", "time,a,b,c,d"),
        ("Cellar,,,,\ntime,x,x,y,y", "time,x,x_2,y,y_2"),
        ("Site,Roof,,,\n,a,b,c,d", "column_1,a,b,c,d"),
        ("Sample,Steel\nload,a,b,c,d", "load,a,b,c,d"),
        ("# Columns: time, a, b, c, d\n# End", "time,a,b,c,d"),
        ('# {"unit": ["V"], "column": ["time", "a", "b", "c", "d"]}', "time,a,b,c,d"),
    ],
)
def test_rows_are_joined_into_names(opened, header, names):
    log = opened(f"{header}\n{BODY}")
    assert (",".join(log.recording.names), len(log.rows), log.notes) == (names, 20, [])


def test_listed_names_fit_rows_that_end_in_delimiters(opened):
    log = opened("# Fields: time a b c d\n" + BODY.replace("\n", ",,\n"))
    assert log.recording.names == ("time", "a", "b", "c", "d")


@pytest.mark.parametrize("start", ["# time,a,b,c,d\nabout 0", "#VALUE!"])
def test_a_first_row_with_a_bad_first_cell_is_not_the_names(opened, start):
    assert opened(f"{start},9.5,1,2,3\n{BODY}").readings[0][:2] == [9.5, 0.5]


def test_words_laid_out_with_spaces_go_to_the_column_below(opened):
    header = "         Hi    Low          Wind\ntime   Temp   Temp    Bar  Speed\n"
    names = opened(header + BODY.replace(",", "    ")).recording.names
    assert names == ("time", "Hi Temp", "Low Temp", "Bar", "Wind Speed")


def test_the_given_line_is_the_top_of_the_header(opened):
    content = ",hip,,toe,\ntime,x,y,x,y\n" + BODY
    assert ",".join(opened(content, header=1).recording.names) == GROUPS
    assert ",".join(opened(content, header=2).recording.names) == "time,x,y,x_2,y_2"


def test_two_rows_that_could_each_be_the_names_get_a_warning(opened):
    content = "Depth,Air,Soil,Wind,Sun\nLevel,Temp,Wet,Speed,Hours\n" + BODY
    assert opened(content).notes == ["took line 2 for the names: for line 1, give --header 1"]
    told = opened(content, header=1)
    assert (told.recording.names[1], told.notes) == ("Air", [])
