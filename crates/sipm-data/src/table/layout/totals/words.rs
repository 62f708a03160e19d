//! Words for totals and averages. They only lower the evidence that the arithmetic must give.

/// In lower case, each a whole word of a label.
const WORDS: &str = "all altogether avg average count max maximum mean median min minimum overall \
    std stdev subtotal sum total totals \
    alle durchschnitt ergebnis gesamt gesamtergebnis gesamtsumme insgesamt mittelwert summe \
    teilergebnis zusammen zwischensumme \
    ensemble moyenne somme totaux media média promedio soma suma totale totales totais totali \
    eindtotaal gemiddelde subtotaal totaal medel sammanlagt summa totalt gennemsnit yhteensä \
    celkem ogółem razem spolu średnia součet ukupno skupaj összesen toplam ortalama jumlah tổng \
    всего итог итого сумма среднее всього разом общо σύνολο المجموع الإجمالي סך कुल";
/// Of scripts that put no spaces between words.
const PARTS: [&str; 15] = [
    "合計",
    "合计",
    "総計",
    "總計",
    "总计",
    "小計",
    "小计",
    "集計",
    "汇总",
    "平均",
    "합계",
    "총계",
    "소계",
    "평균",
    "รวม",
];

pub(crate) fn names_total(text: &str) -> bool {
    static SORTED: std::sync::LazyLock<Vec<&str>> = std::sync::LazyLock::new(|| {
        let mut words: Vec<_> = WORDS.split_whitespace().collect();
        words.sort_unstable();
        words
    });
    let is_known =
        |word: &str| word.len() > 2 && SORTED.binary_search(&&*word.to_lowercase()).is_ok();
    let is_gap = |c: char| c.is_whitespace() || c.is_ascii_punctuation();
    text.len() < 80
        && (text.split(is_gap).any(is_known)
            || !text.is_ascii() && PARTS.iter().any(|part| text.contains(part)))
}
