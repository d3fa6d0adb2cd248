use precode::plot::Chart;

#[test]
fn text_stays_text() {
    let text = "<b>&\u{1}";
    let chart =
        Chart { title: text, x_label: text, y_label: text, log_y: false, reference: Some((text, 1.0)) };
    let svg = chart.bars(&[text], &[(text, vec![2.0])]).unwrap();
    assert_eq!(svg.matches("&lt;b&gt;&amp;").count(), 6);
    assert!(!svg.contains("<b>") && !svg.contains('\u{1}'));
}

#[test]
fn values_that_cannot_be_drawn_are_left_out() {
    let points = [1e-290, 0.0, -1.0, f64::NAN, f64::INFINITY, 1e290].map(|y| (5.0, y));
    for (log_y, drawn) in [(false, 4), (true, 2)] {
        let chart = Chart { log_y, ..Chart::default() };
        assert_eq!(chart.lines(&[("a", points.into())]).unwrap().matches("<circle").count(), drawn);
        assert_eq!(chart.lines(&[("a", vec![])]).unwrap().matches("<circle").count(), 0);
    }
}
