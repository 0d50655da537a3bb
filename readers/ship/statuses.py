"""What the words of a status or a resolution say. Dates of closing outweigh the unclear ones."""

import re

from relgrow.readers.ship.columns import RESOLVED
from relgrow.readers.tables.words import Words, plain, words_of

_CLOSED = Words(
    "closed resolved done completed? finished verified archived removed cancell?ed rejected "
    "declined abandoned obsolete invalid duplicated? erledigt gelöst geschlossen fertig "
    "abgeschlossen abgelehnt fermée? clôturée? terminée? résolue? rejetée? annulée? cerrad[ao] "
    "resuelt[ao] hecho finalizad[ao] fechad[ao] concluíd[ao] resolvid[ao] chius[ao] risolt[ao] "
    "gesloten opgelost afgerond rozwiązan[aye] zamknięt[aye] stängd löst закрыт[ао]? решен[ао]? "
    "готово 完了 完成 終了 クローズ 解決済み? 已解决 已完成 已?关闭 완료 해결됨"
)
_PERHAPS_CLOSED = _CLOSED | RESOLVED | Words("released shipped deployed")
# "Ready to close", "Not fixed" and "Code complete" are not yet closed.
_NOT_YET = Words(
    "not ready pending awaiting waiting to be in partially dev development code analysis triage "
    "nicht zu wird non à en no sin por não da te nie не 未* 待*"
)
_OPEN = re.compile(
    r"(re)?open(ed)?|new|todo|backlog|inprogress|active|assigned|(un)?confirmed|unresolved|offen|"
    r"neu|inarbeit|zuerledigen|(wieder|erneut)(er|ge)offnet|r?ouverte?|afaire|encours|"
    r"(re)?abi?ert[oa]|(пере)?открыт.?|вработе|[未待].+"
)
_NONE = re.compile(r"|unresolved|none|null|na|reopened|nichterledigt|nonresolue?|sinresolver|未.+")
_DUPLICATE = re.compile(r".*(dupli[ck]|doublon|dubl|дубл|重複|重复|중복).*")
_REFUSED = re.compile(
    r"(status|resolution|closed)?(wont|willnot|cannot|cant|not(an?(bug|problem|issue|defect)|"
    r"applicable|planned|repro|eclipse)|invalid|worksforme|reject|declin|cancel|removed|obsolete|"
    r"abandon|asdesigned|wieentworfen|bydesign|wirdnicht|abgelehnt|ungultig|keinfehler|neserapas|"
    r"rejet|annul|nose(solucion|har|corr)|rechaz|naosera|небудет|отклон|対応しない|不修复|discard|"
    r"descart|dropped|deleted|nolonger|withdrawn|verworfen).*"
)
# These end a bug in one tracker, and only make it wait in another.
_SHELVED = re.compile(r"(status|resolution|closed)?(incomplete|inactive|deferred|stale|expired)")


def _squashed(text: str) -> str:
    return re.sub(r"[\W_]", "", plain(text))


def is_open(status: str) -> bool:
    return bool(_OPEN.fullmatch(_squashed(status)))


def is_closed(status: str) -> bool:
    """Whether it plainly says so, as "Done", "Closed - Fixed" and "Won't fix" do."""
    first = "".join(words_of(status)[:1])
    finished = _CLOSED.any_in(first) and not _NOT_YET.any_in(status)
    return finished or bool(_REFUSED.fullmatch(_squashed(status)))


def may_be_closed(status: str) -> bool:
    """Whether it says so in some trackers, as "Fixed" and "Deferred" do."""
    hinted = _PERHAPS_CLOSED.any_in(status) or is_duplicate(status)
    return is_closed(status) or is_unfixed(status) or (hinted and not _NOT_YET.any_in(status))


def is_filled(status: str) -> bool:
    return not _NONE.fullmatch(_squashed(status))


def is_duplicate(status: str) -> bool:
    return bool(_DUPLICATE.fullmatch(_squashed(status)))


def is_unfixed(status: str) -> bool:
    return any(each.fullmatch(_squashed(status)) for each in (_REFUSED, _SHELVED))
