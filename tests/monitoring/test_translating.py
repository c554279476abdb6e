"""The catalogues, and the choice of a language."""

import re
from datetime import datetime

import pytest

from monitoring.translating.choice import language_for, languages
from portfolio import BadInput, check
from tests.support.catalogues import built_in, needed, without
from tests.support.shops import on, snapshot
from tests.support.situations import event, plan_of, rolled

AT = datetime(2027, 3, 1, 6, 5)


@pytest.mark.parametrize("code", ["de", "zh"])
def test_a_catalogue_has_every_text_and_no_other_with_the_same_placeholders(code):
    own, wanted = built_in(code), needed()
    assert [entry.id for entry in without(wanted, own)] == []
    assert [entry.id for entry in without(own, wanted)] == []
    for entry in (each for each in own if each.id):
        english, translations = (entry.id[0], entry.string) if entry.pluralizable else (entry.id, [entry.string])
        for translation in translations:
            assert translation
            assert set(re.findall(r"\{\w+\}", translation)) == set(re.findall(r"\{\w+\}", english)), english


@pytest.mark.parametrize(
    ("code", "written"),
    [
        ("en", ["1,234.5 h", "12%", "Mon 2027-03-01 06:05", "1,200"]),
        ("de", ["1.234,5 h", "12 %", "Mo., 1.3.2027 06:05", "1.200"]),
        ("zh", ["1,234.5 小时", "12%", "2027/3/1周一 06:05", "1,200"]),
    ],
)
def test_numbers_and_dates(code, written):
    own = languages()[code]
    assert [own.hours(1234.5), own.percent(0.12), own.moment(AT), own.number(1200)] == written


@pytest.mark.parametrize(
    ("chosen", "accepted", "code"),
    [
        (None, "fr-CH, fr;q=0.9, de;q=0.7, en;q=0.8", "en"),
        (None, "zh-CN,zh;q=0.9", "zh"),
        ("de", "zh-CN", "de"),
        ("xx", "de;q=x, zh;q=0", "en"),
    ],
)
def test_the_readers_choice_comes_before_the_browsers(chosen, accepted, code):
    assert language_for(languages(), chosen, accepted).code == code


def test_real_warnings_and_reasons_are_translated_around_the_users_text():
    name = "it waits for. Add shifts"
    shop = snapshot({"deadline": 5, "operations": [on(name, 50)]}, machines=[name], start="2027-03-01T06:00")
    [warning] = rolled(shop, plan_of(), [event("machine_down", 0, machine=name)], 0).warnings
    german = languages()["de"].message(warning)
    assert german.startswith(f'Maschine "{name}": Das Ende des Ausfalls ist unbekannt, er wird bis Di., 2.3.2027')
    [reason] = map(str, check(shop))
    assert re.findall(r"[A-Za-z]{2,}", languages()["zh"].message(reason).replace(name, "")) == []


def test_a_user_adds_a_language_and_corrects_another(tmp_path):
    header = 'msgid ""\nmsgstr "Content-Type: text/plain; charset=UTF-8\\n"\n\n'
    (tmp_path / "fr.po").write_text(f'{header}msgid "Run {{number}}"\nmsgstr "Exécution {{numéro}} {{number}}"\n')
    (tmp_path / "de.po").write_text(f'{header}msgid "Today"\nmsgstr "Tagesplan"\n\nmsgid "Orders"\nmsgstr ""\n')
    offered = languages(tmp_path)
    assert [offered["de"].say(text) for text in ("Today", "Orders")] == ["Tagesplan", "Aufträge"]
    assert (offered["fr"].say("Run {number}", number=3), offered["fr"].say("Today")) == (
        "Exécution {numéro} 3",
        "Today",
    )
    assert offered["fr"].moment(AT) == "lun. 01/03/2027 06:05"


@pytest.mark.parametrize(("name", "text", "words"), [("mine.po", "", "no language's code"), ("fr.po", "msgd", "fr.po")])
def test_a_faulty_catalogue_is_refused_by_name(tmp_path, name, text, words):
    (tmp_path / name).write_text(text)
    with pytest.raises(BadInput, match=words):
        languages(tmp_path)
