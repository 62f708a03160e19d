//! Words for totals and averages. They only lower the evidence that the arithmetic must give.

use std::sync::LazyLock;

/// In lower case, each a whole word of a label.
const SUMS: &str = "subtotal sum total totals \
    gesamt gesamtergebnis gesamtsumme insgesamt summe teilergebnis zwischensumme \
    somme totaux soma suma totale totales totais totali eindtotaal subtotaal totaal \
    sammanlagt summa totalt yhteensä celkem ogółem razem spolu součet ukupno skupaj összesen \
    toplam jumlah tổng всего итог итого сумма всього разом σύνολο المجموع الإجمالي कुल";
/// Other statistics, and words that are as often an ordinary category.
const OTHERS: &str = "all altogether avg average count max maximum mean median min minimum overall \
    std stdev alle durchschnitt ergebnis mittelwert zusammen ensemble moyenne media média promedio \
    gemiddelde medel gennemsnit średnia ortalama среднее";
/// The same in scripts that put no spaces between words.
const SUM_PARTS: &str = "合計 合计 総計 總計 总计 小計 小计 集計 汇总 합계 총계 소계 รวม";
const OTHER_PARTS: &str = "平均 평균";

#[derive(Clone, Copy, PartialEq, PartialOrd, Eq, Ord)]
pub(super) enum Word {
    Other,
    Sum,
}

fn listed(sums: &'static str, others: &'static str) -> Vec<(&'static str, Word)> {
    let sums = sums.split_whitespace().map(|word| (word, Word::Sum));
    sums.chain(others.split_whitespace().map(|word| (word, Word::Other))).collect()
}

pub(super) fn find(text: &str) -> Option<Word> {
    static WORDS: LazyLock<std::collections::HashMap<&str, Word>> =
        LazyLock::new(|| listed(SUMS, OTHERS).into_iter().collect());
    static PARTS: LazyLock<Vec<(&str, Word)>> = LazyLock::new(|| listed(SUM_PARTS, OTHER_PARTS));
    let text = Some(text).filter(|text| text.len() < 80)?;
    let words = text.split(|c: char| c.is_whitespace() || c.is_ascii_punctuation());
    let whole =
        words.filter(|word| word.len() > 2).filter_map(|word| WORDS.get(&*word.to_lowercase()));
    let parts = PARTS.iter().take_while(|_| !text.is_ascii()).filter(|part| text.contains(part.0));
    whole.chain(parts.map(|part| &part.1)).max().copied()
}

/// Whether a text holds a word for a total, such as `North Total` or `Summe`.
pub(crate) fn names_total(text: &str) -> bool {
    find(text).is_some()
}
