//! The versions of loop headers, and the way back from the generic track to the fast one.

use super::Emitter;
use super::edges::Demand;
use super::facts::{Fact, Range};
use super::guards::Otherwise;
use super::state::{Held, Place, State};

/// How many fast versions a loop gets before they are made more general.
const MAX_VERSIONS: usize = 4;
/// How many more it may get that each unbox more numbers than any before.
const SPARE_VERSIONS: usize = 2;

impl Emitter<'_, '_> {
    /// What a version of the loop should assume of a variable that arrives like this.
    fn wish(&self, header: usize, held: &Held) -> Fact {
        let prediction = self.predictions.of(held.var);
        let is_param = self.function.blocks[header].params.contains(&held.var);
        let survey = &self.frame.loops[&header];
        if !is_param && !survey.uses.contains(&held.var) {
            let expected = Fact::expected(prediction);
            return if held.fact.implies(expected) { expected } else { Fact::Any };
        }
        match held.fact {
            Fact::Any => Fact::expected(prediction),
            Fact::List | Fact::Cell if !is_param || Fact::expected(prediction) == Fact::List => {
                Fact::List
            }
            Fact::Small(range)
                if range.low >= 0
                    && prediction.is_computed_with
                    && !survey.may_fall.contains(&held.var) =>
            {
                Fact::Small(Range::NATURAL)
            }
            Fact::Small(_) if prediction.is_computed_with => Fact::SMALL,
            Fact::Float | Fact::Complex if prediction.is_computed_with => held.fact,
            Fact::Object(_) if !is_param || held.fact == Fact::expected(prediction) => held.fact,
            _ => Fact::Any,
        }
    }

    /// Ends the present path, which is at the start of `header`, in a fast version of the loop.
    pub fn enter_fast_loop(&mut self, header: usize) {
        let mut wishes: Vec<Fact> =
            self.state.vars.iter().map(|held| self.wish(header, held)).collect();
        let versions = self.fast_headers.get(&header).map_or(&[][..], Vec::as_slice);
        let find = |fits: &dyn Fn(Fact, Fact) -> bool| {
            versions.iter().find(|version| {
                version.vars.iter().zip(&wishes).all(|(held, &wish)| fits(held.fact, wish))
            })
        };
        // A version that knows less of an object will do. One that knows less of a number would box it.
        let mut found =
            find(&|fact, wish| wish.implies(fact) && (fact != Fact::Any || !wish.is_number()));
        let unboxed = wishes.iter().filter(|wish| wish.is_unboxed()).count();
        let is_best = versions.len() < MAX_VERSIONS + SPARE_VERSIONS
            && versions.iter().all(|version| version.unboxed_count() < unboxed);
        if found.is_none() && !is_best && (versions.len() >= MAX_VERSIONS || self.fuel == 0) {
            found = find(&|fact, wish| wish.implies(fact));
            for version in versions {
                let gives_up = versions.len() > MAX_VERSIONS + SPARE_VERSIONS;
                for (wish, held) in wishes.iter_mut().zip(&version.vars) {
                    *wish = if gives_up { Fact::Any } else { wish.join(held.fact) };
                }
            }
        }
        let version = found.cloned().unwrap_or_else(|| self.add_version(header, wishes));
        self.transfer(&version, Otherwise::Bail);
    }

    /// `facts` are for the variables of the present state.
    fn add_version(&mut self, header: usize, facts: Vec<Fact>) -> State {
        let survey = &self.frame.loops[&header];
        let demand = |(held, fact): (&Held, Fact)| {
            let is_param = self.function.blocks[header].params.contains(&held.var);
            let is_busy = !survey.calls && survey.uses.contains(&held.var);
            let in_register = is_param || is_busy || fact.is_unboxed();
            let saved = !in_register || (!is_param && !fact.is_unboxed() && held.saved);
            Demand { held: Held { var: held.var, fact, place: Place::Stack, saved }, in_register }
        };
        let demands = self.state.vars.iter().zip(facts).map(demand).collect();
        let version = self.block_for(demands, false);
        self.fast_headers.entry(header).or_default().push(version.clone());

        let here = self.state.clone();
        self.resume(version.clone());
        self.poll_in_loop();
        self.pending.entry(header).or_default().push(self.state.clone());
        self.resume(here);
        version
    }

    fn poll_in_loop(&mut self) {
        if self.unit.settings.interruptible {
            self.site = None;
            self.poll();
        }
    }

    /// Gives the outermost loops of top-level code a fast version, for the generic track to enter.
    pub fn seed_loops(&mut self) {
        let mut header = 0;
        while let Some(block) = self.function.blocks.get(header) {
            if block.loop_end.is_some() {
                self.state = self.all_on_stack(header, self.state.block);
                let wishes = self.state.vars.iter().map(|held| self.wish(header, held)).collect();
                self.add_version(header, wishes);
            }
            header += 1;
            while block.loop_end.is_some() && self.frame.repeats.get(header) == Some(&true) {
                header += 1;
            }
        }
    }

    /// Starts the generic version of a loop, if anything reaches it. Each time round, that tries the
    /// fast versions first.
    pub fn generic_header(&mut self, header: usize, arrivals: Vec<State>) -> Vec<State> {
        let end = self.function.blocks[header].loop_end.unwrap_or(header);
        if arrivals.is_empty() && self.entries.range((header, 0)..(end, 0)).next().is_none() {
            return arrivals;
        }
        let block = self.cold_block();
        self.generic_headers.insert(header, block);
        for state in arrivals {
            self.resume(state);
            self.spill();
            self.jump_with(block, &[]);
        }
        self.resume(self.all_on_stack(header, block));
        let mut versions = self.fast_headers.remove(&header).unwrap_or_default();
        versions.sort_by_key(|version| {
            version.vars.iter().filter(|held| held.fact == Fact::Any).count()
        });
        for version in versions {
            let next = self.fork();
            self.transfer(&version, Otherwise::Goto(next.block));
            self.resume(next);
        }
        self.poll_in_loop();
        vec![self.state.clone()]
    }
}
