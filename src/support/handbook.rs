//! The explanation of each rule, for `bcmc explain` and for SARIF.
//!
//! The text is `docs/rules.md`, which is built into the program so that the two cannot differ. In
//! that page a `##` heading starts a group of rules, and a `###` heading starts one rule's article.

use std::sync::LazyLock;

const PAGE: &str = include_str!("../../docs/rules.md");

/// The list items of an article that quote HotSpot's usual messages, and its rarer ones.
const USUAL_MESSAGES: &str = "- HotSpot says:";
const RARE_MESSAGES: &str = "- It may also say:";

/// The list item that names the errors of a rule, where several rules have the same.
const ERRORS: &str = "- A JVM throws:";

/// A group of related rules.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Group {
    pub(crate) heading: &'static str,
    /// What its rules have in common, in Markdown.
    pub(crate) introduction: &'static str,
}

/// One rule's section of the page.
#[derive(Debug)]
pub(crate) struct Article {
    pub(crate) rule: &'static str,
    pub(crate) group: Group,
    /// Everything below the heading, in Markdown.
    pub(crate) text: &'static str,
}

static ARTICLES: LazyLock<Vec<Article>> = LazyLock::new(|| {
    let groups = PAGE.split("\n## ").skip(1).flat_map(|group| {
        let mut sections = group.split("\n### ").map(split_heading);
        let (heading, introduction) = sections.next().unwrap_or_default();
        let group = Group { heading, introduction };
        sections.map(move |(rule, text)| Article { rule, group, text })
    });
    groups.collect()
});

/// Splits a section into its first line and the rest.
fn split_heading(section: &str) -> (&str, &str) {
    let (heading, text) = section.split_once('\n').unwrap_or_default();
    (heading.trim(), text.trim())
}

pub(crate) fn articles() -> &'static [Article] {
    &ARTICLES
}

pub(crate) fn article(rule: &str) -> Option<&'static Article> {
    ARTICLES.iter().find(|article| article.rule == rule)
}

/// The articles that quote a phrase from HotSpot's `message`, which may be a whole stack trace. The
/// article with the most matching phrases comes first, and usual messages break a tie. If no phrase
/// matches, the name of the error decides.
pub(crate) fn articles_for_message(message: &str) -> Vec<&'static Article> {
    let message = on_one_line(message);
    // Java 8 wraps any error of a call site in this one.
    let cause = message.split_once("BootstrapMethodError: java.lang.").map(|(_, cause)| cause);
    let of_cause = cause.map(matching_articles).filter(|articles| !articles.is_empty());
    of_cause.unwrap_or_else(|| matching_articles(&message))
}

fn matching_articles(message: &str) -> Vec<&'static Article> {
    let score = |article: &Article| {
        let matches =
            |item| article.phrases(item).filter(|phrase| message.contains(phrase)).count();
        let usual = matches(USUAL_MESSAGES);
        let rare = matches(RARE_MESSAGES);
        (usual + rare, usual)
    };
    let mut found: Vec<_> = ARTICLES.iter().filter(|article| score(article).0 > 0).collect();
    if found.is_empty() {
        let is_thrown =
            |article: &&Article| article.phrases(ERRORS).any(|name| message.contains(name));
        found.extend(ARTICLES.iter().filter(is_thrown));
    }
    found.sort_by_key(|article| std::cmp::Reverse(score(article)));
    found
}

fn on_one_line(text: &str) -> String {
    Vec::from_iter(text.split_whitespace()).join(" ")
}

/// Replaces each Markdown link in `text` with its label.
pub(crate) fn unlinked(text: &str) -> String {
    let mut result = String::new();
    let mut rest = text;
    while let Some((before, after)) = rest.split_once("](") {
        let (before, label) = before.rsplit_once('[').unwrap_or((before, ""));
        result.extend([before, label]);
        rest = after.split_once(')').map_or("", |(_, rest)| rest);
    }
    result + rest
}

impl Article {
    /// The explanation, and the example model if there is one.
    pub(crate) fn parts(&self) -> (&'static str, Option<&'static str>) {
        match self.text.split_once("```yaml") {
            Some((explanation, model)) => {
                (explanation.trim(), Some(model.trim_end_matches('`').trim()))
            }
            None => (self.text, None),
        }
    }

    /// The first paragraph.
    pub(crate) fn description(&self) -> String {
        let lines = self.text.lines().take_while(|line| !line.trim().is_empty());
        on_one_line(&unlinked(&Vec::from_iter(lines).join(" ")))
    }

    /// The first sentence.
    pub(crate) fn summary(&self) -> String {
        self.description().split_inclusive(". ").next().unwrap_or_default().trim().into()
    }

    /// The phrases in backticks in the list item that begins with `item`.
    fn phrases(&self, item: &str) -> impl Iterator<Item = &'static str> + use<> {
        let (_, rest) = self.parts().0.split_once(item).unwrap_or_default();
        rest.split("\n- ").next().unwrap_or_default().split('`').skip(1).step_by(2)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::support::rule_id::RuleId;

    #[test]
    fn each_rule_has_one_article_with_its_causes_and_its_fix() {
        let rules =
            articles().iter().filter(|article| !article.group.heading.contains("cannot foresee"));
        let names = Vec::from_iter(rules.map(|article| article.rule));
        assert_eq!(names, Vec::from_iter(RuleId::ALL.iter().map(|rule| rule.name())));
        for article in articles() {
            assert!(
                ["- Usual causes: ", "- Fix: "].iter().all(|item| article.text.contains(item)),
                "{article:?}"
            );
        }
    }
}
