//! `bcmc explain`

use std::io::{self, Read};

use clap::Args;

use super::articles::{write_articles, write_rules};
use super::failure::Failure;
use super::streams::Stream;
use crate::support::limits;
use crate::support::{handbook, text};
use crate::verify::Status;

const EXAMPLES: &str = "\
Examples:
  bcmc explain operand-type
  bcmc explain 'Expecting a stackmap frame at branch target 21'
  java -jar app.jar 2>&1 | bcmc explain -";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Arguments {
    /// The name of a rule, a HotSpot error message, or - to read a message from standard input [default:
    /// list the rules]
    #[arg(value_name = "RULE|MESSAGE")]
    words: Vec<String>,
}

pub(super) fn run(Arguments { words }: &Arguments) -> Result<Status, Failure> {
    if words.is_empty() {
        Stream::Stdout.print_text(write_rules)?;
        return Ok(Status::Holds);
    }
    let mut query = words.join(" ");
    if query == "-" {
        let mut bytes = Vec::new();
        io::stdin()
            .take(limits::LOG_BYTES)
            .read_to_end(&mut bytes)
            .map_err(|cause| Failure::of(format_args!("standard input cannot be read: {cause}")))?;
        query = crate::support::text_file::decode(&bytes)
            .unwrap_or_else(|_| String::from_utf8_lossy(&bytes).into());
    }
    // A finding's heading, such as `error[operand-type]: ...`, names its rule too.
    let cited = query
        .split_once("]:")
        .and_then(|(head, _)| head.rsplit_once('['))
        .and_then(|(_, rule)| handbook::article(rule));
    let found = match handbook::article(query.trim()).or(cited) {
        Some(article) => vec![article],
        None => handbook::articles_for_message(&query),
    };
    if found.is_empty() {
        let rules = handbook::articles().iter().map(|article| article.rule);
        return Err(Failure::of(match query.split_whitespace().collect::<Vec<_>>()[..] {
            [word] if word.len() < 80 => format!(
                "there is no rule `{word}`{} (`bcmc explain` lists them)",
                text::suggestion(word, rules)
            ),
            _ => "no rule has that message; run `bcmc verify --policy runtime` on the class".into(),
        }));
    }
    Stream::Stdout.print_text(|out| write_articles(out, &found))?;
    Ok(Status::Holds)
}
