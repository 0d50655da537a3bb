"""Logs as people keep them. In these tables a slash ends a row."""

import calendar
import pickle

import pytest

from relgrow import InputError, InputWarning, read_log
from relgrow.readers.tables import read_table
from relgrow.readers.tables.account import account_for

pytestmark = pytest.mark.filterwarnings("error::relgrow.InputWarning")


@pytest.fixture
def rows(file):
    return lambda text: file(text.replace(" / ", "\n") + "\n")


@pytest.mark.parametrize(
    ("text", "failures", "end"),
    [
        # Other names.
        ("Woche;Fehler / 1;9 / 2;6 / 3;7 / 4;2", 24, 4),
        (
            "Semaine;Heures de test;Nombre de pannes / 1;40;9 / 2;35,5;6 / 3;50;7 / 4;20;2",
            24,
            145.5,
        ),
        ("Week No.,Defects Found,Defects Fixed / 1,9,2 / 2,6,8 / 3,7,5 / 4,2,6", 24, 4),
        ("week,cum. hours,cum. defects / 1,50,9 / 2,90,15 / 3,150,22 / 4,200,24", 24, 200),
        ("Betriebsstunden / 12 / 30 / 75 / 160", 4, 160),
        ("Hours between failures / 12 / 3 / 75 / 10", 4, 100),
        (
            "Schlüssel;Angelegt;Geändert / A-1;01.03.2024;09.03.2024 / A-2;05.03.2024;07.03.2024",
            2,
            5,
        ),
        # Suspensions and systems.
        ("hours,outcome / 5,failure / 9,failure / 30,no failure", 2, 30),
        ("Zeit;Zustand / 5;Ausfall / 9;Ausfall / 30;zensiert", 2, 30),
        ("time,remark / 5,crash in parser / 9,hang / 30,end of test", 2, 30),
        ("time,is_suspended / 5,no / 9,no / 30,yes", 2, 30),
        ("machine,hours / a,5 / a,40 / a,70 / b,9 / b,30", 5, 100),
        ("x,time,y / 1,5,F / 1,40,F / 1,70,E / 2,9,F / 2,30,E", 3, 100),
        ("rig,gap / a,5 / a,35 / a,-30 / b,9 / b,-21", 3, 100),
        ("unit,hours,state / 1,5,F / 2,40,S / 3,25,F / 4,30,S", 2, 100),
        ("unit,hours / a,5 / a,40 / a,70+ / b,9 / b,20 / b,30+", 4, 100),
        ("gap / 5 / 35 / 9 / >51", 3, 100),
        ("n,time / 1,5 / 2,9 / 3,12 / End of test,30", 3, 30),
        ("n,time / 0,0 / 1,5 / 2,9 / 3,30", 3, 30),
        ("hours,event / 0,Start of test / 5,hang / 9,crash / 30,End of test", 2, 30),
        ("date,what / 2024-01-01,Test started / 2024-01-04,hang / 2024-01-09,Test ended", 1, 9),
        ("date,status / 2024-01-01,Started / 2024-01-04,New / 2024-01-09,Suspended", 3, 9),
        ("Failure time data (1979) / n,time / 1,50 / 2,90 / 3,700", 3, 700),
        # Periods.
        ('Interval,Failures / "(0, 10]",9 / "(10, 20]",6 / "(20, 100]",7', 22, 100),
        ("Period,bugs / 202311,4 / 202312,3 / 202401,5 / 202402,1", 13, 4),
        ("Week,bugs / 2351,4 / 2352,3 / 2401,5 / 2402,1", 13, 4),
        ("Year,bugs / 1998,4 / 1999,3 / 2000,5 / 2001,1", 13, 4),
        ("Build,Failed / 1.0.1,9 / 1.0.2,6 / 1.0.3,7", 22, 3),
        ("Month,Flight hours,Software faults / Jan,40,9 / Feb,30,6 / Mar,35,7", 22, 105),
        ("Defects by week / week,1,2,3,4,5,6 / failures,9,6,7,2,1,1", 26, 6),
        ("time,phase / 5,Start / 9,startup / 30,Run", 3, 30),
        ("week,1,2,3,4,5,6,Total / failures,9,6,7,2,1,1,26", 26, 6),
        (
            "week,1,2,3,4,5 / Blocker,1,,,, / Critical,2,1,,,1 / Major,3,2,4,, / Minor,3,3,3,2,",
            25,
            5,
        ),
        ("von;bis;Fehler / 0;10;4 / 10;20;3 / 50;55;1", 8, 25),
        ("a,b,failures / 1,7,4 / 8,14,3 / 15,21,5 / 29,35,1", 13, 28),
        ("From,To,Bugs / 2024-01-01,2024-01-05,4 / 2024-01-08,2024-01-12,3", 7, 10),
        (
            "Start,Stop,Bugs / 2024-01-01 09:00,2024-01-01 17:00,4 / "
            "2024-02-08 09:00,2024-02-08 11:30,3",
            7,
            10.5,
        ),
        (
            "date,hours,failures / 2024-01-01,8,4 / 2024-01-02,0,0 / "
            "2024-01-03,6,3 / 2024-01-04,7,1",
            8,
            21,
        ),
        ("year,week,bugs / 2023,51,4 / 2023,52,3 / 2024,1,5 / 2024,2,1", 13, 4),
        ("year,month,bugs / 2023,Nov,4 / 2023,Dec,3 / 2024,Jan,5 / 2024,Feb,1", 13, 4),
        ("week,1,2,3,4,5,6 / failures,9,6,7,2,1,1", 26, 6),
        ("Test week   Failures found / 1   9 / 2   6 / 3   7", 22, 3),
        ("Interval (h),Failures / 0-10,9 / 10-20,6 / 20-100,7", 22, 100),
        ("Giorno,Segnalazioni / 1,9 / 2,6 / 3,7", 22, 3),
        ("Row Labels,Count of Issue key / Jan,9 / Feb,6 / Mar,7 / Grand Total,22", 22, 3),
        ("Week,Major,Minor,Total / 1,2,7,9 / 2,1,5,6 / 3,3,4,7", 22, 3),
        ("日付,検出バグ数,累積バグ数 / 2024/04/01,9,9 / 2024/04/02,6,15 / 2024/04/03,7,22", 22, 3),
        ("Year,Month,Day,Title / 2024,1,30,a / 2024,2,1,b / 2024,2,8,c", 3, 10),
        ("Zeit;Fehlerklasse / 10;2 / 20;1 / 30;3 / 40;1", 4, 40),
        ("unit,event,time / 1,S,0 / 1,F,5 / 1,E,70 / 2,S,20 / 2,F,29 / 2,E,50", 2, 100),
        ("Datum;Fehlerzahl;Text / 01.03.2024;4;a / 01.03.2024;2;b / 09.03.2024;3;c", 9, 9),
        ("labels,created / bug,2024-01-01 / bug; feature,2024-01-09", 2, 9),
        ("created,fixed / 2024-01-01,yes / 2024-01-02,yes / 2024-01-09,", 3, 9),
        ("gap;note / 5;crash / 9;hang / 30", 3, 44),
        ("date,status / 2024-01-01,Opened / 2024-01-02,Closed / 2024-01-09,Opened", 3, 9),
        # Counts in several columns.
        ("Week,Critical,Major,Minor / 1,1,2,6 / 2,,1,5 / 3,0,3,4", 22, 3),
        ("date,P1,P2 / 2024-01-01,2,7 / 2024-01-08,1,5 / 2024-01-15,3,4", 22, 21),
        ("Sprint,Opened,Closed,Open / 1,9,2,7 / 2,6,8,5 / 3,7,4,8", 22, 3),
        ("Date,Created,Resolved / 2024-01-01,9,2 / 2024-01-08,6,8 / 2024-01-15,7,4", 22, 21),
        ("Date,Created,Resolved / 45299,9,2 / 45306,6,8 / 45313,7,4", 22, 21),
        ("id,received_at / a,45299.4 / b,45300.7 / c,45313.5", 3, 15),
        ("Week,Planned,Actual / 1,10,9 / 2,8,6 / 3,5,7", 22, 3),
        ("Week,Defects,, / ,Major,Minor,Total / 1,2,7,9 / 2,1,5,6 / 3,3,4,7", 22, 3),
        (",Defects,,Effort / Week,Found,Fixed,Hours / 1,9,2,40 / 2,6,8,30 / 3,7,4,35", 22, 105),
        # Other ways to write the same.
        ("week,bugs / 1,9 / 2,- / 3,7 / * a holiday", 16, 3),
        ("month,bugs / 2023.11,9 / 2023.12,6 / 2024.01,7", 22, 92),
        ("time,count / 2024-01-01 00:00:00,9 / 2024-01-02 00:00:00,6", 15, 2),
        ("Time,errors / 1704067200000,9 / 1704672000000,6 / 1705276800000,7", 22, 21),
        ("Failures,Time / 0,0 / 1,5 / 2,9 / 3,30", 3, 30),
        ("gap / PT1H30M / P2DT3H / PT450M", 3, 60),
        ("gap / 0.01:30:00 / 2.03:00:00 / 07:30:00", 3, 60),
        ("No,Time between errors x_k (days) / 1,9 / 2,2 / 3,5", 3, 16),
        ("id,raised / a,05-FEB-24 10.31.00.000000 PM / b,25-FEB-24 09.00.00.000000 AM", 2, 21),
        ("aika;vika / 5.2.2024 10.31;a / 25.2.2024 klo 9.00;b", 2, 21),
        ("date,what / 25/2/2567,a / 1/3/2567,b", 2, 6),
        ("gap / 90 min / 2d 3h / 7.5 h", 3, 60),
        ("   week  bugs / 0     1     9 / 1     2     6 / 2     3     7", 22, 3),
        ("|Week|Bugs| / |:-:|-:| / |1|9| / |2|6|", 15, 2),
        # Rows that are not data.
        ("m,bugs,z / Jan,9,a / Feb,6,b / Q1 Total,15,c / Mar,7,d / Apr,2,e / Q2 Total,9,f", 24, 4),
        ("m,bugs,z / Jan,9,a / Feb,6,b / Osa 1,15,c / Mar,7,d / Apr,2,e / Osa 2,9,f", 24, 4),
        ("team,part,bugs / x,ui,9 / x,db,6 / x,net,7 / x,Total,22", 22, 3),
        ("Trial /  / week\tbugs / 1\t9 / 2\t6 / 3\t7 / \t22", 22, 3),
        ("|Week|Bugs| / |---|---| / |1|9| / |2|6| / |**Total**|**15**|", 15, 2),
        ("week | count / 1 | 9 / 2 | 6 / (2 rows)", 15, 2),
        ("sprint,bugs / S1,9 / S2,6 / S3,7 / S4,2 / ,24", 24, 4),
        ("month,bugs / Q1,22 / Jan,9 / Feb,6 / Mar,7 / Q2,6 / Apr,2 / May,3 / Jun,1", 28, 6),
        (
            "month,bugs / 2024-01,9 / 2024-02,6 / 2024-03,7 / Q1 2024,22 / 2024-04,2 / Q2 2024,2",
            24,
            121,
        ),
        (
            "q,month,bugs / a,Jan,9 / a,Feb,6 / a,Osa,15 / b,Mar,7 / b,Apr,2 / b,Osa,9",
            24,
            4,
        ),
        ("sprint,bugs / S1,9 / S2,6 / S3,7 / S4,3 / Total,25 / Mean,6.3 / Max,9", 25, 4),
        ("sprint,bugs / Ant,9 / Bee,6 / Cat,7 / Dog,2 / Kaikki,24 / Keskiarvo,6", 24, 4),
        ("key,created / A-1,2024-03-01 / A-2,2024-03-05 / Generated at 10:02 by the tracker", 2, 5),
        # Rows that are, whatever they equal.
        ("id,gap / 1,4 / 2,8 / 2a,6 / 3,20 / 4,2", 5, 40),
        ("week,bugs / 1,3 / 2,5 / 3,4 / 4,12", 24, 4),
        ("sprint,bugs / S1,12 / S2,4 / S3,5 / S4,3 / S5,6", 30, 5),
        ("month,bugs / Jan,3 / Feb,4 / Mar,7 / Apr,1 / May,2 / Jun,3", 20, 6),
        ("time,severity / 5,high / 10,average / 15,low / 40,high", 4, 40),
        ("time,priority / 10,1 / 20,3 / 30,2 / 40,1", 4, 40),
        ("bug,time,module / 101,5,ui / 105,9,db / 106,30,ui / 110,44,ui / 111,50,db", 5, 50),
    ],
)
def test_no_doubt(rows, text, failures, end):
    log = read_log(rows(text))
    assert (log.failures, log.end) == (failures, end)


WEEKS = " / ".join(f"2024-01-{day:02},{n}" for day, n in [(1, 9), (8, 6), (15, 7), (22, 2)])
DAYS = " / ".join(f"2024-01-0{day},{'x' * (day in (1, 2, 6))}" for day in range(1, 10))
HOURS = " / ".join(f"2024-01-{day:02},{day**2}" for day in (1, 2, 4, 8, 11))
TWO_PARTS = "week,z,bugs / 1,a,9 / 2,a,6 / 3,a,2 / 1,b,4 / 2,b,1"


@pytest.mark.parametrize(
    ("text", "words", "failures", "end"),
    [
        ("Test ended at 50 hours / n,time / 1,5 / 2,9 / 3,30", "went on", 3, 50),
        ("n,time / 1,5 / 2,9 / 3,30 / Testing stopped after 50 hours", "went on", 3, 50),
        ("time,Total test time / 5,50 / 9, / 30,", "went on", 3, 50),
        ('{"failure_times": [5, 9, 30], "end_time": 50}', "went on", 3, 50),
        ("week,1,2,3,4,5,6 / failures,9,6,7,2,,", "still to come", 24, 4),
        ("Unit 1,Unit 2 / 5,9 / 40,30 / 70,", "one system's", 5, 100),
        (f"date,crash / {DAYS}", "'x' marks", 3, 9),
        (f"date,Cumulative test hours / {HOURS}", "times of the", 5, 121),
        (
            "date,note,result / 2024-01-01,Test started, / 2024-01-03,,pass / 2024-01-09,,fail",
            "only those",
            1,
            9,
        ),
        ("key,created / A-1,2024-01-01 / A-2, / A-3,2024-01-09", "no date", 2, 9),
        (
            "Starting / 2024-01-01 09:00:00,123 app INFO up / "
            "2024-01-04 09:00:00,123 app ERROR a, b / "
            "Traceback: /   File x / 2024-01-05 09:00:00 INFO up / "
            "2024-01-20 09:00:00,123 [error] c",
            "do not count",
            2,
            20,
        ),
        (
            "month,Team 1,Team 2,Team 3,Team 4,Team 5 / Jan,3,2,0,1,4 / Feb,1,0,2,2,1 / "
            "Mar,2,1,1,0,3 / Apr,0,1,0,1,0 / May,1,0,1,0,0",
            "add up",
            27,
            5,
        ),
        ("x / 3 / 30 / 42", "times", 3, 42),
        ("x / 3 / 30 / 42", "gaps", 3, 75),
        ("x / 3 / 30 / 42", "running total", 42, 3),
        ("1,4 / 2,0 / 3,2", "each period", 6, 3),
        ("1,5 / 2,25 / 0,25", "one column", 3, 4),
        ("aika,viat / 10,4 / 25,0 / 30,2", "each period", 6, 30),
        ("aika,viat / 10,4 / 25,5 / 30,9", "'viat' holds the running", 9, 30),
        ("time,viat / 10,4 / 20,0 / 30,2 / 40,7", "each period", 13, 40),
        ("time,viat / 10,4 / 20,0 / 30,2 / 40,7", "one failure", 4, 40),
        ("time,viat / 10,4 / 25,0 / 32,2 / 70,7", "each period", 13, 70),
        (f"date,viat / {WEEKS}", "each period", 24, 28),
        (f"date,viat / {WEEKS}", "one failure", 4, 22),
        ("time,tila / 5,vika / 9,vika / 17,vika / 30,loppu", "'vika'", 3, 30),
        ("time,tila / 5,vika / 9,vika / 17,vika / 30,loppu", "every row", 4, 30),
        ("time,status / 5,1 / 9,0 / 17,1 / 30,1", "'1'", 3, 30),
        ("kone,time / a,5 / a,40 / a,70 / b,9 / b,30", "own clock", 5, 100),
        ("kone,time / a,5 / a,40 / a,70 / b,9 / b,30", "one clock", 5, 70),
        ("kone,aika / a,5 / a,40 / a,70 / b,9 / b,30", "of each 'kone'", 5, 100),
        ("server,time / a,5 / b,9 / b,30 / a,40 / a,70", "own clock", 5, 100),
        ("kone,gap / a,5 / a,35 / a,30 / b,9 / b,21", "own clock", 5, 100),
        (TWO_PARTS, "own clock", 22, 5),
        (TWO_PARTS, "add up", 22, 3),
        (TWO_PARTS, "only 'a'", 17, 3),
        ("week,tunnit,bugs / 1,40,9 / 2,10,6 / 3,50,7", "lengths", 22, 100),
        ("tunnit,bugs / 40,9 / 50,6 / 100,7", "ends", 22, 100),
        ("week,CPU hours,bugs / 1,50,9 / 2,90,6 / 3,150,7 / 4,200,2", "ends", 24, 200),
        ("alku,end,bugs / 0,10,9 / 25,30,6 / 50,70,7", "runs from", 22, 35),
        ("hours,failures / 8,4 / 6,0 / 8,2", "lengths", 6, 22),
        ("time / 3 / 30 / 12", "gaps", 3, 45),
        ("time / 3 / 30 / 12", "any order", 3, 30),
        ("gap,time / 3,3 / 30,33 / 12,55", "gaps", 3, 45),
        ("T,FC,CFC / 1,5,5 / 2,1,7", "running total", 7, 2),
        ("created,hours / 2024-01-02,1 / 2024-01-03,2 / 2024-01-30,4", "date", 3, 29),
        ("id,a,b / 1,2024-01-01,2024-02-02 / 2,2024-01-05,2024-02-03", "'a'", 2, 5),
        ("date,alku / 2024-02-02,2024-01-01 / 2024-02-03,2024-01-05", "'alku'", 2, 5),
        ("date / 01/02/2024 / 03/02/2024", "day first", 2, 3),
        ("gap\tz / 1,234\ta / 12\ta", "1234", 2, 1246),
        ("date,result / 2024-01-01,fail / 2024-01-02,pass / 2024-01-09,pass", "only", 1, 9),
        ("Typ;Erstellt / Fehler;01.03.2024 / Aufgabe;02.03.2024 / Fehler;05.03.2024", "bugs", 2, 5),
        ("id,created / 7,2024-01-01 / 8,2024-01-02 / 8,2024-01-02 / 9,2024-01-09", "once", 3, 9),
        ("sprint,bugs / S1,9 / S2,6 / S3,7 / Total,25", "not data", 22, 3),
        ("sprint,bugs / S1,3 / S2,5 / S3,4 / Hardening,12", "is data", 24, 4),
        ("sprint,bugs / Ant,9 / Bee,6 / Cat,7 / Dog,2 / Eel,1 / Kaikki,25", "not data", 25, 5),
        ("week,bugs / 1,9 / 2,6 / 3, / 4,", "to come", 15, 2),
        (
            "a,b,viat / 2024-01-01,2024-01-07,9 / 2024-01-08,2024-01-14,6 / "
            "2024-01-15,2024-01-21,7",
            "each period",
            22,
            21,
        ),
        ("date,level / 2024-01-01,ERROR / 2024-01-02,INFO / 2024-01-05,ERROR", "do not", 2, 5),
        ("m,bugs / Jan,9 / Feb,6 / Q1 total,16 / Mar,7", "not data", 22, 3),
        ("week,z,bugs / 1,12,9 / 2,10,6 / 3,11,7", "lengths", 22, 33),
        ("count / 9 / 6 / 7 / 2 / 24", "not data", 24, 4),
        ("week,bugs / Yhteensä,24 / 1,9 / 2,6 / 3,7 / 4,2", "not data", 24, 4),
        ("week,ui,db,C++ / 1,1,2,6 / 2,0,1,5 / 3,2,3,2", "add up", 22, 3),
        ("date,ui,db / 2024-01-01,2,7 / 2024-01-08,1,5 / 2024-01-15,3,4", "add up", 22, 21),
        ("week,crashes,errors / 1,2,7 / 2,1,5 / 3,3,4", "both", 22, 3),
        ("time,quantity / 5,1 / 9,2 / 30,1 / 44,1", "each period", 5, 44),
        ("date,state / 2024-01-01,DOWN / 2024-01-02,UP / 2024-01-09,DOWN", "only", 2, 9),
        ("date,status code / 2024-01-01,503 / 2024-01-02,200 / 2024-01-09,500", "only", 2, 9),
        ("date,exit_code / 2024-01-01,1 / 2024-01-02,0 / 2024-01-09,139", "only", 2, 9),
        ("Datum;Befund / 01.03.2024;n.i.O. / 02.03.2024;i.O. / 09.03.2024;n.i.O.", "only", 2, 9),
        ("date,result / 2024-01-01,huono / 2024-01-02,hyvä / 2024-01-09,hyvä", "huono", 1, 9),
        (
            "issue,date,action / a,2024-01-01,opened / a,2024-01-03,closed / b,2024-01-09,opened",
            "are new",
            2,
            9,
        ),
        (
            "date,status,count / 2024-01-01,Opened,9 / 2024-01-01,Closed,2 / 2024-01-08,Opened,6 / "
            "2024-01-08,Closed,5 / 2024-01-15,Opened,7",
            "are new",
            22,
            21,
        ),
        ("week,open bugs / 1,9 / 2,6 / 3,7", "each period", 22, 3),
        (
            "date,conclusion / 2024-01-01,failure / 2024-01-02,success / 2024-01-04,skipped / "
            "2024-01-05,timed_out / 2024-01-09,success",
            "only",
            2,
            9,
        ),
        (
            "key,created,label / A-1,2024-01-01,ui / A-2,2024-01-02,ui / A-2,2024-01-02,db / "
            "A-3,2024-01-09,db",
            "once",
            3,
            9,
        ),
        ("end,bugs / 1000,4 / 1010,3 / 1025,5 / 1030,1", "as long", 13, 40),
        ("time / 9:00:00 / 9:30:00 / 12:00:00", "began", 3, 3),
    ],
)
def test_following_the_advice_to_the_letter(rows, follow, text, words, failures, end):
    log = follow(rows(text), words)
    assert (log.failures, log.end) == (failures, end)


def test_advice_keeps_what_was_said_before(rows, follow):
    text = (
        "type,team,created / Bug,a,2024-01-01 / Story,a,2024-01-02 / Bug,b,2024-01-03 / "
        "Bug,a,2024-01-09"
    )
    assert follow(rows(text), "bugs", where="team=a").failures == 2
    assert follow(rows("time / 3 / 30"), "left out", end="20").end == 20


def test_a_question_survives_pickling(rows, attempt):
    question, _ = attempt(rows("x / 3 / 30 / 42"))
    copy = pickle.loads(pickle.dumps(question))
    assert isinstance(copy, InputError)
    assert (str(copy), copy.choices) == (str(question), question.choices)


def test_systems_are_pooled_by_their_time_on_test(rows):
    path = rows("system,time,failed / a,5,1 / b,9,1 / b,30,0 / a,40,1 / a,70,0")
    assert read_log(path).times.tolist() == [10, 18, 70]
    assert read_log(path, where="system=b").end == 30


def test_gaps_and_lengths_that_are_newest_first(rows):
    assert read_log(rows("no,gap / 3,50 / 2,4 / 1,6")).times.tolist() == [6, 10, 60]
    log = read_log(rows("sprint,test hours,bugs / S3,50,1 / S2,4,5 / S1,6,2"))
    assert (log.times.tolist(), log.counts.tolist()) == ([6, 10, 60], [2, 5, 1])


def test_labels_that_a_pivot_sorted_or_that_come_round_again(rows):
    assert read_log(rows("s,bugs / S1,9 / S10,1 / S2,7 / S9,3")).counts.tolist() == [9, 7, 3, 1]
    months = [*calendar.month_abbr[1:], "Jan", "Feb"]
    log = read_log(rows(" / ".join(["month,bugs", *(f"{x},2" for x in months)])))
    assert log.counts.tolist() == [2] * 14


def test_a_filter_keeps_the_files_period_unless_its_rows_are_one_block(rows):
    path = rows("created,v,s / 2024-01-01,1,x / 2024-01-05,1,y / 2024-01-09,1,x / 2024-01-30,2,y")
    assert read_log(path, where="s=x").end == 30
    retired = read_log(path, where="v=1")
    assert retired.end == 9 and "one block" in " ".join(retired.notes)
    path = rows("week,s,bugs / 1,x,4 / 1,y,2 / 2,y,3 / 3,x,1 / 4,y,2")
    assert read_log(path, where="s=x").counts.tolist() == [4, 0, 1, 0]


def test_hours_are_counted_on_one_clock_when_the_offset_changes(rows):
    log = read_log(rows("created / 2024-03-30T20:30+01:00 / 2024-03-31T09:10+02:00"))
    assert (log.time_unit, log.end) == ("hours", 13)


def test_every_column_and_row_is_accounted_for(rows):
    text = (
        "A title / id,week,bugs,sum,who,z / 7,1,9,9,x, / 9,2,6,15,y, / 12,3,7,22,x, / Total,,22,,,"
    )
    table = read_table(rows(text), expect=["bugs"])
    decisions = account_for(table, {"week": "is time", "bugs": "is counts"})
    assert {x.subject: x.reason for x in decisions} == {
        "id": "identifies the rows",
        "week": "is time",
        "bugs": "is counts",
        "sum": "follows from 'bugs'",
        "who": "holds labels",
        "z": "is empty",
        1: "it is above the table",
        6: "it holds the sum of other rows",
    }
    assert table.notes[-1] == "These columns were not used: 'id', 'sum', 'who' and 'z'."


def test_the_first_answer_for_counts_in_several_columns_is_their_sum(rows, attempt):
    path = rows("week,ui,db / 1,2,7 / 2,1,5 / 3,3,4")
    assert read_log(path, **attempt(path)[0].choices[0].keywords).counts.tolist() == [9, 6, 7]
    with pytest.raises(InputError, match="adds up counts, and not gaps"):
        read_log(path, column="ui+db", kind="gaps")


@pytest.mark.parametrize("labels", [("Jan", "Feb", "Apr"), ("Week 1", "Week 2", "Week 4")])
def test_a_period_that_the_labels_skip_is_pointed_out(rows, labels):
    with pytest.warns(InputWarning, match=f"goes from '{labels[1]}' to '{labels[2]}'"):
        read_log(rows("p,bugs / {},9 / {},6 / {},7".format(*labels)))


def test_the_note_on_duplicates_says_how_to_count_each_fault_once(rows):
    path = rows("created,resolution / 2024-01-01,Fixed / 2024-01-02,Duplicate / 2024-01-09,")
    assert "--where 'resolution!=duplicate' counts" in " ".join(read_log(path).notes)
    assert read_log(path, where="resolution!=duplicate").failures == 2


@pytest.mark.parametrize(("unit", "end"), [("Weeks", 2), ("h", 336), ("working days", 14)])
def test_any_name_may_be_given_to_the_unit_of_dates(rows, unit, end):
    log = read_log(rows("created / 2024-01-01 / 2024-01-02 / 2024-01-14"), time_unit=unit)
    assert (log.end, log.time_unit) == (pytest.approx(end), unit)
    assert ("only called" in " ".join(log.notes)) == (end == 14)


def test_blank_counts_are_zeros_only_where_no_zero_is_written(rows):
    with pytest.warns(InputWarning, match="row 3: 'bugs' has no 0"):
        assert read_log(rows("week,bugs / 1,9 / 2, / 3,7")).counts.tolist() == [9, 0, 7]
    with pytest.raises(InputError, match="row 3: 'bugs' must be a number"):
        read_log(rows("week,bugs / 1,9 / 2, / 3,0"))


def test_a_column_of_different_units_is_refused(rows):
    with pytest.raises(InputError, match="'unit' mixes hours and minutes"):
        read_log(rows("gap,unit / 5,h / 90,min / 3,h"))


@pytest.mark.parametrize(
    "cell",
    [
        "2026/01/02 03:57:00 PM GMT+1",
        "Jan 2, 2026 @ 15:57:00.000",
        "02/янв/26 3:57 PM",
        "2 января 2026 г. 15:57",
        "02/sty/26 3:57 PM",
        "02/1월/26 3:57 오후",
        "02/1月/26 3:57 午後",
        "2 січня 2026 р. 15:57",
        "02/一月/26 3:57 下午",
        "2026/01/02 午後3:57",
    ],
)
def test_dates_as_other_tools_and_languages_write_them(rows, cell):
    assert str(read_table(rows(f"id\tat / 1\t{cell}")).dates("at")[0]) == "2026-01-02T15:57:00"


@pytest.mark.parametrize(
    "months",
    [
        "янв. февр. мар. апр. мая июн. июл. авг. сент. окт. нояб. дек.",
        "Январь Февраль Март Апрель Май Июнь Июль Август Сентябрь Октябрь Ноябрь Декабрь",
        "січ лют бер кві тра чер лип сер вер жов лис гру",
        "sty lutego marca kwietnia maja czerwca lipca sierpnia września paź listopada grudnia",
        "led úno bře dub kvě čvn čvc srp zář říj lis pro",
        "leden únor březen duben květen červen červenec srpen září říjen listopad prosinec",
        "Oca Şub Mar Nis May Haz Tem Ağu Eyl Eki Kasım Aralık",
        "jan. febr. márc. ápr. máj. jún. júl. aug. szept. okt. nov. dec.",
        "tammi helmi maalis huhti touko kesä heinä elo syys loka marras joulu",
        "ian feb mar apr mai iun iul aug sept oct noi dec",
        "jan feb marts apr maj jun jul augusti sep okt nov des",
        "Ιαν Φεβ Μαρ Απρ Μαΐ Ιουν Ιουλ Αυγ Σεπ Οκτ Νοε Δεκ",
    ],
)
def test_the_months_of_other_languages(rows, months):
    table = read_table(rows(" / ".join(["at", *(f"02/{x}/26 9:00" for x in months.split())])))
    assert [str(x)[:10] for x in table.dates("at")] == [f"2026-{x:02}-02" for x in range(1, 13)]


@pytest.mark.parametrize("cell", ["", "n/a"])
def test_hours_with_a_hole_are_not_dropped_in_silence(rows, follow, cell):
    path = rows(f"week,hours,failures / 1,40,9 / 2,{cell},6 / 3,25,7 / 4,30,2")
    assert follow(path, "'hours' does not matter").end == 4
