//! A program can take `fuseline::frame::*` beside other globs that have the names of its functions.

mod own {
    pub struct Window(pub usize);

    pub fn upper(text: &str) -> String {
        text.to_uppercase()
    }
}

mod beside_other_globs {
    use std::iter::*;

    use fuseline::frame::*;
    use fuseline::prelude::*;

    use super::own::*;

    #[test]
    fn a_glob_of_the_module_takes_no_name_from_another() {
        let letters = Dataset::from_iter(repeat(upper("a")).zip(0..Window(2).0 as i32)).to_frame();
        assert_eq!(crate::frames::lines(letters.agg([max("_1"), count("*")])), ["[A,2]"]);
    }
}

mod all_at_once {
    use fuseline::frame::functions::*;
    use fuseline::frame::*;
    use fuseline::prelude::*;

    #[test]
    fn the_functions_leave_a_pipelines_own_alone() {
        let numbers = Dataset::from(vec![4, 9]);
        let typed = pipeline!(
            numbers
                .window(order_by(_.value), place = rank(), before = lag(_.value, 1))
                .agg(places = sum(_.place), all = collect_list(_.before))
        );
        let frame = typed.to_frame().select([col("places").cast(DataType::Integer), size("all")]);
        assert_eq!(crate::frames::lines(frame), ["[3,1]"]);
    }
}
