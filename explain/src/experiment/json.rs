//! An experiment's results as JSON.

use serde_json::{Map, Value, json};
use tenon_engine::experiment::{Knob, PolicyTally, Share};

use super::results::{Point, Results, shares};

pub fn to_json(Results { plan, points }: &Results) -> Value {
    json!({
        "cases": plan.cases,
        "seed": plan.seed,
        "sweep": plan.swept().map(Knob::flag),
        "points": Value::from_iter(points.iter().map(point_json)),
    })
}

fn point_json(Point { knobs, tally }: &Point) -> Value {
    let mut policies = Map::new();
    for (policy, tally) in &tally.policies {
        policies.insert(policy.to_string(), policy_json(tally));
    }

    let mut disagreements = Map::new();
    for (kind, (count, _)) in &tally.disagreements {
        disagreements.insert(kind.word().to_owned(), json!(count));
    }

    json!({
        "knobs": {
            "names": knobs.names,
            "extras": knobs.extras,
            "rcvs": knobs.rcvs,
            "virtual": knobs.virtual_share,
        },
        "policies": policies,
        "static_well_typed": share_json(tally.well_typed),
        "disagreements": disagreements,
    })
}

fn policy_json(tally: &PolicyTally) -> Value {
    let mut object = Map::new();
    for (name, share) in shares(tally) {
        object.insert(name.to_owned(), share_json(share));
    }

    let mut reasons = Map::new();
    for (reason, count) in &tally.reasons {
        reasons.insert(reason.to_string(), json!(count));
    }
    object.insert("reasons".to_owned(), Value::Object(reasons));

    let time = match tally.verdict_time.estimate() {
        Some(time) => json!({"mean": time.value, "interval": [time.low, time.high]}),
        None => Value::Null,
    };
    object.insert("verdict_ns".to_owned(), time);
    Value::Object(object)
}

fn share_json(share: Share) -> Value {
    let rate = share.estimate();
    json!({
        "count": share.count,
        "of": share.of,
        "rate": rate.map(|rate| rate.value),
        "interval": rate.map(|rate| [rate.low, rate.high]),
    })
}
