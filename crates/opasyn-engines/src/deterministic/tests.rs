use opasyn_model::Requirements;
use opasyn_model::generate::Pipeline;
use opasyn_supervisor::Supervisor;
use opasyn_verify::verify;

use super::*;

#[test]
fn a_confined_supervisor_is_opaque_and_exists_if_any_does() {
    let (budget, doomed, mut smaller) = (Budget::unlimited(), StateSet::new(), 0);
    for seed in 0..40 {
        let plant = Pipeline::new(3 + seed as u32 % 2, seed).generate(&budget).unwrap();
        let confined = |work| Deterministic::confined(&plant, &doomed, work, &budget).unwrap();
        let whole = confined(u64::MAX);
        for found in [0, 300, 20_000].map(confined) {
            assert_eq!(found.is_some(), whole.is_some(), "seed {seed}");
            let Some((found, whole)) = found.zip(whole.as_ref()) else { continue };
            let supervisor = Supervisor::from(found.supervisor(false).unwrap());
            let verdict = verify(&plant, Some(&supervisor), &Requirements::default(), &budget);
            assert!(verdict.unwrap().holds(), "seed {seed}");
            assert!(!whole.is_confined() && (found.is_confined() || found.size == whole.size));
            smaller += usize::from(1 < found.size && found.size < whole.size);
        }
    }
    assert!(smaller >= 20, "{smaller}");
}
