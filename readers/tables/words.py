"""Words that hint at what a column or a row is. They are evidence beside its contents."""

import re
import unicodedata
from functools import cache, cached_property, lru_cache


def plain(text: str) -> str:
    """`text` in lower case and without accents."""
    if text.isascii():
        return text.lower()
    letters = unicodedata.normalize("NFKD", text.casefold())
    return unicodedata.normalize("NFC", "".join(c for c in letters if not unicodedata.combining(c)))


@lru_cache(maxsize=4096)
def words_of(name: str) -> tuple[str, ...]:
    """`firstSeen (UTC)` gives first, seen and utc."""
    return tuple(re.findall(r"[^\W\d_]+|[#%]", plain(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name))))


@cache
def _compiled(text: str) -> re.Pattern[str]:
    return re.compile("|".join(plain(text).replace("*", ".*").split()))


class Words:
    """A set of words, in which * stands for any letters."""

    def __init__(self, text: str) -> None:
        self._text = text

    @cached_property
    def _pattern(self) -> re.Pattern[str]:
        return _compiled(self._text)

    def __or__(self, other: "Words") -> "Words":
        return Words(f"{self._text} {other._text}")

    def any_in(self, name: str) -> bool:
        """Whether `name` has one of these words."""
        return any(map(self._pattern.fullmatch, words_of(name[:200])))

    def make_up(self, name: str) -> bool:
        """Whether `name` has these words and no others."""
        words = words_of(name[:200])
        return bool(words) and all(map(self._pattern.fullmatch, words))


ID = Words(
    "id ids iid key ref reference uuid guid pk index idx *code schlüssel clé clave *番号 *编号"
)
NUMBER = Words("no nr num number # *nummer numéro n° nº")
LABELS = Words("label labels tags keywords étiquettes etiquetas stichwörter метки ラベル 标签")
YEAR_NAMES = Words("year jahr année año ano anno jaar 年")
MONTH_NAMES = Words("month monat mois mes mese maand месяц 月")
WEEK_NAMES = Words(
    "*week wk kw cw *woche semaine semana settimana vecka uge viikko tydzień недел* 週 周"
)
DAY_NAMES = Words("day tag jour día giorno dag день 日")
# What describes a row, and is never an amount of failures or of time.
ATTRIBUTE = Words(
    "sev severit* severidad* prio* criticality impact urgency *schwere* gravit* graved* rank "
    "level category categor* *kategorie *klasse class version build release revision line port pid "
    "module modul component* komponente tester reporter assignee author owner user "
    "year jahr année año anno ano comment* kommentar* note notes remark* votes watchers points "
    "*重要度* *严重* приоритет"
)
BUG = Words(
    "bug bugs defect* defekt* fault* fail* error* erreur* erro erros crash* incident* incidencia* "
    "*fehler* *ausfall* *ausfälle* *störung* absturz abstürze panne* défaillance* défaut* anomal* "
    "bogue* fallo* falla* falha* defeito* guast* difett* fout* storing* błąd błęd* awari* "
    "ошиб* отказ* сбо* дефект* баг* *故障* *障害* *バグ* *不具合* *缺陷* *错误* *버그* *결함*"
)
NOT_BUG = Words(
    "story stories task subtask epic feature improvement enhancement wish question spike chore "
    "request requirement initiative proposal aufgabe unteraufgabe verbesserung anforderung "
    "funktion tâche récit amélioration évolution fonctionnalité tarea subtarea historia mejora "
    "épica tarefa melhoria attività miglioramento taak zadanie задача подзадача история улучшение "
    "タスク ストーリー 機能 任务 需求 故事"
)
CREATED = Words(
    "creat* open opened report* submit* found detect* discover* first raised logged filed occur* "
    "entered erstell* angelegt gemeldet erfasst eröffnet créé* ouvert* signalé* cread* creación "
    "criad* criação abert* apert* aangemaakt gemeld utworz* созда* *作成* *起票* *発生* *创建*"
)
LATER = Words(
    "chang* updat* modif* edit* resol* clos* fix fixed last due deadline delta done complet* "
    "finish* verif* merged viewed *änder* aktualis* gelöst erledigt geschlossen behoben* fällig* "
    "mise fermé* clôtur* actualiz* atualiz* cerrad* cierre resuelt* fechad* aggiorn* chius* "
    "risolt* gewijzigd bijgewerkt gesloten opgelost обновл* измен* закры* реш* "
    "исправ* *修正* *更新* *完了* *解决*"
)
TOTAL = Words(
    "total totals totale totaal totalt totaux subtotal* sum sums *summe summa suma somme soma "
    "somma gesamt* insgesamt overall all alle razem итого всего *合計 *合计 小計 小计 总计 합계"
)
STATISTIC = Words(
    "mean average avg median min max minimum maximum std stdev mittel* *durchschnitt* moyenne "
    "media promedio gemiddeld* średnia среднее 平均 평균"
)
# How Excel heads the first column of a pivot table.
ROW_LABELS = ("row labels", "zeilenbeschriftungen", "étiquettes de lignes", "etiquetas de fila")
# A test's result, in other languages than English.
PASSED = (
    "bestanden erfolgreich i.o réussi succès aprobado correcto éxito superato aprovado sucesso "
    "geslaagd 合格 成功 通过 успешно пройден"
)
FAILED = (
    "fehlgeschlagen fehler nichtbestanden n.i.o échec échoué erreur fallido fallo fallito falha "
    "reprovado mislukt gefaald 不合格 失敗 失败 ошибка провален"
)
