// Points spread as the seeds of a sunflower are.
fn seeds(count, spacing) {
    let points = [];
    for n in 0..count {
        let turn = n * 2.39996;
        let radius = spacing * sqrt(n.to_float());
        points.push([radius * cos(turn), radius * sin(turn)]);
    }
    points
}
