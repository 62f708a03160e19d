//! Any text as ASCII that pdflatex sets with its default fonts and no package.

use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::decompose_canonical;

use crate::text::single_line;

/// The letters from U+03B1 on.
const GREEK: &str = "\\alpha \\beta \\gamma \\delta \\varepsilon \\zeta \\eta \\theta \\iota \\kappa \
    \\lambda \\mu \\nu \\xi o \\pi \\rho \\varsigma \\sigma \\tau \\upsilon \\phi \\chi \\psi \\omega";
/// The letters from U+0391 on, where U+03A2 is unassigned.
const CAPITAL_GREEK: &str = "A B \\Gamma \\Delta E Z H \\Theta I K \\Lambda M N \\Xi O \\Pi P ? \\Sigma T \
    \\Upsilon \\Phi X \\Psi \\Omega";

pub(super) fn escape(text: &str) -> String {
    let mut out = String::new();
    for c in single_line(text).nfc() {
        match c {
            '%' | '_' | '&' | '$' | '#' | '{' | '}' => out.extend(['\\', c]),
            // Braces keep these from being read as an option of the `\\` or rule before them.
            '[' | ']' | '*' => out.extend(['{', c, '}']),
            '-' if out.ends_with('-') => out += "{}-",
            _ => match symbol(c) {
                Some(command) => out += command,
                None if c.is_ascii() => out.push(c),
                None => {
                    let known = math(c).or_else(|| accented(c));
                    out += &known.unwrap_or_else(|| format!("{{[}}U+{:04X}{{]}}", u32::from(c)));
                }
            },
        }
    }
    out
}

fn symbol(c: char) -> Option<&'static str> {
    Some(match c {
        '\\' => r"\textbackslash{}",
        '~' => r"\textasciitilde{}",
        '^' => r"\textasciicircum{}",
        '<' => r"\textless{}",
        '>' => r"\textgreater{}",
        '|' => r"\textbar{}",
        '"' | '”' => "{''}",
        '“' => "{``}",
        '`' | '‘' => "{`}",
        '’' => "{'}",
        '–' => "{--}",
        '—' => "{---}",
        '…' => r"\dots{}",
        '†' => r"\dag{}",
        '\u{a0}' => "~",
        'ß' => r"\ss{}",
        'æ' => r"\ae{}",
        'Æ' => r"\AE{}",
        'œ' => r"\oe{}",
        'Œ' => r"\OE{}",
        'ø' => r"\o{}",
        'Ø' => r"\O{}",
        'ł' => r"\l{}",
        'Ł' => r"\L{}",
        _ => return None,
    })
}

fn math(c: char) -> Option<String> {
    let nth = |names: &'static str, first: char| names.split(' ').nth(c as usize - first as usize);
    let formula = match c {
        'α'..='ω' => nth(GREEK, 'α')?,
        'Α'..='Ω' => nth(CAPITAL_GREEK, 'Α')?,
        'µ' => r"\mu",
        '±' => r"\pm",
        '×' => r"\times",
        '·' => r"\cdot",
        '≤' => r"\le",
        '≥' => r"\ge",
        '≈' => r"\approx",
        '∞' => r"\infty",
        '→' => r"\to",
        '∇' => r"\nabla",
        '‖' => r"\|",
        '−' => "-",
        '⁻' => "^{-}",
        '⁺' => "^{+}",
        '°' => r"^{\circ}",
        _ => {
            let (mark, digit) = [('^', "⁰¹²³⁴⁵⁶⁷⁸⁹"), ('_', "₀₁₂₃₄₅₆₇₈₉")]
                .into_iter()
                .find_map(|(mark, digits)| Some((mark, digits.chars().position(|d| d == c)?)))?;
            return Some(format!("\\ensuremath{{{mark}{digit}}}"));
        }
    };
    Some(format!("\\ensuremath{{{formula}}}"))
}

/// A Latin letter with its first accent, or bare if the default fonts lack that accent.
fn accented(c: char) -> Option<String> {
    let mut parts = Vec::new();
    decompose_canonical(c, |part| parts.push(part));
    let letter = *parts.first().filter(|part| part.is_ascii_alphabetic())?;
    let accent = match parts.get(1)? {
        '\u{300}' => '`',
        '\u{301}' => '\'',
        '\u{302}' => '^',
        '\u{303}' => '~',
        '\u{304}' => '=',
        '\u{306}' => 'u',
        '\u{307}' => '.',
        '\u{308}' => '"',
        '\u{30a}' => 'r',
        '\u{30b}' => 'H',
        '\u{30c}' => 'v',
        '\u{323}' => 'd',
        '\u{327}' => 'c',
        _ => return Some(letter.to_string()),
    };
    Some(format!("\\{accent}{{{letter}}}"))
}
