//! The call that counts the people who live with cancer.

use crate::threads::{compute, respond};
use extendr_api::prelude::*;
use netsurv_core::error::Result;
use netsurv_core::prevalence::{Count, Tumours};

#[extendr]
fn rust_count_prevalent(input: Robj) -> Robj {
    respond(input, |input| {
        let tumours = Tumours {
            person: input.integers("person")?,
            diagnosed: input.integers("diagnosed")?,
            exit: input.integers("exit")?,
            dead: input.integers("dead")?,
        };
        let (starts, on) = (input.integers("starts")?, input.integers("on")?[0]);
        let lists = input.lists("strata")?;
        let strata = lists.iter().map(|list| list.integers("code")).collect::<Result<Vec<_>>>()?;
        let parts = input.groups("code", tumours.person.len())?;
        let mut groups = vec![Vec::new(); input.integers("groups")?[0] as usize];
        for (&owner, &part) in input.integers("owner")?.iter().zip(input.integers("part")?) {
            groups[owner as usize - 1].push(part as usize - 1);
        }
        let counts = compute(input, |monitor| {
            let fates = tumours.fates(on, &strata, monitor)?;
            tumours.count(&fates, (starts, on), (&groups, &parts), monitor)
        })?;
        let column = |of: fn(&Count) -> f64| counts.iter().flatten().map(of).collect::<Vec<_>>();
        Ok(list!(
            estimate = column(|count| count.estimate),
            people = column(|count| count.people),
            lost = column(|count| count.lost),
            unfollowed = column(|count| count.unfollowed)
        ))
    })
}

extendr_module! {
    mod prevalence;
    fn rust_count_prevalent;
}
