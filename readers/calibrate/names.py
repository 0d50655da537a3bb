"""The words by which exports name their columns, and the marks in a table of counts."""

from relgrow.readers.tables.cells import DASHES, NO, YES
from relgrow.readers.tables.words import BUG, ID, NUMBER, Words

# In each list, the earlier words win.
FAULT = (
    Words("fault signature signatur fingerprint bucket"),
    Words("issue test testcase problem* problème ticket") | BUG,
    Words("exception stack stacktrace title culprit message finding observation"),
)
GROUP = (
    Words("group gruppe groupe grupo segment* cohort"),
    Words("platform* plattform plateforme plataforma participant* teilnehmer os betriebssystem"),
    Words("платформа 平台 端末 persona profil abteilung department fuzzer"),
    Words("tester evaluator subject browser device environment env customer client tenant team"),
    Words("organi* company account kunde cliente* klant 顧客 客户 клиент"),
    Words("user reporter system sys config* arch* region country site machine runner channel host"),
)
COUNT = Words(
    "count counts events reports occurrences frequency freq hits times n crashes failures errors "
    "fail failed fails volume instances anzahl häufigkeit nombre cantidad liczba количество "
    "件数 次数"
)
OF = Words("of seen total event report crash failure error nb d de zgłoszeń") | NUMBER
NAMING = (ID | NUMBER) | Words(
    "name type hash case failing failed crash usability root cause top grouping cluster код"
)
FIX = Words("fix fixed resol* closed behoben gelöst corrig* résolu* resuelt* *修正* *解决*")
CLOCK = Words("time day days week hour hours t elapsed")
USE = "usage use demands sessions runs hours requests launches"
DUPLICATE = Words("dup dupe dups duplicate* duplikat*")
# A column of numbers is no group if these words make up its name, or if it has one of the next.
NO_GROUP = (ID | NUMBER | FIX | DUPLICATE) | Words(
    "rank sev year line page votes task impact age heuristic runs passed attempt change trend is "
    "of story points effort comments days open"
)
NEVER_GROUP = Words(
    "id ids uuid severity prio* percent* % share proportion rate ratio mean average avg rating "
    "score duration affected unique"
)
MARKS = YES | {"ja", "oui", "sí", "x", "✓", "✔", "✔\ufe0f", "✅", "☑", "√", "*", "•", "●"}
BLANKS = NO | DASHES | {"nein", "non", ".", "❌", "☐"}
