//! Where names are looked up: a chain of scopes, as the text nests them.

use std::cell::RefCell;
use std::rc::Rc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::plugin::Plugin;
use super::value::Value;
use crate::syntax::Symbol;
use crate::syntax::ast::Block;

/// Past this many variables, a scope finds them by hashing.
const FEW: usize = 16;

#[derive(Default)]
pub struct Scope {
    variables: RefCell<SmallVec<[(Symbol, Value); 3]>>,
    /// Boxed, since most scopes are a function's few parameters and nothing else.
    extras: RefCell<Option<Box<Extras>>>,
    parent: Option<Rc<Scope>>,
}

#[derive(Default)]
pub struct Extras {
    positions: FxHashMap<Symbol, usize>,
    /// Whose definitions are seen here; the later hide the earlier.
    pub blocks: Vec<Rc<Block>>,
    pub used: Vec<Rc<Scope>>,
    pub plugins: Vec<Rc<Plugin>>,
    /// Set in a module's scope.
    pub caller: Option<Caller>,
}

#[derive(Clone)]
pub struct Caller {
    pub children: Option<Rc<Block>>,
    pub scope: Rc<Scope>,
}

impl Scope {
    pub fn within(parent: &Rc<Scope>) -> Rc<Scope> {
        Rc::new(Scope { parent: Some(parent.clone()), ..Scope::default() })
    }

    /// This scope and those around it, innermost first.
    pub fn chain(self: &Rc<Self>) -> impl Iterator<Item = &Rc<Scope>> {
        std::iter::successors(Some(self), |scope| scope.parent.as_ref())
    }

    pub fn parent(&self) -> Option<&Rc<Scope>> {
        self.parent.as_ref()
    }

    #[inline]
    fn position(&self, variables: &[(Symbol, Value)], name: Symbol) -> Option<usize> {
        if variables.len() <= FEW {
            return variables.iter().position(|(known, _)| *known == name);
        }
        self.extras.borrow().as_ref()?.positions.get(&name).copied()
    }

    #[inline]
    pub fn own(&self, name: Symbol) -> Option<Value> {
        let variables = self.variables.borrow();
        self.position(&variables, name).map(|at| variables[at].1.clone())
    }

    #[inline]
    pub fn get(self: &Rc<Self>, name: Symbol) -> Option<Value> {
        self.chain().find_map(|scope| scope.own(name))
    }

    pub fn set(&self, name: Symbol, value: Value) {
        let mut variables = self.variables.borrow_mut();
        if let Some(at) = self.position(&variables, name) {
            variables[at].1 = value;
            return;
        }
        variables.push((name, value));
        if variables.len() > FEW {
            self.extend(|extras| {
                let unknown = variables.iter().enumerate().skip(extras.positions.len());
                extras.positions.extend(unknown.map(|(at, (name, _))| (*name, at)));
            });
        }
    }

    pub fn extend(&self, change: impl FnOnce(&mut Extras)) {
        change(self.extras.borrow_mut().get_or_insert_default());
    }

    #[inline]
    pub fn consult<T>(&self, find: impl FnOnce(&Extras) -> Option<T>) -> Option<T> {
        find(self.extras.borrow().as_ref()?)
    }

    /// A definition made in this scope or in a file that it uses, with the scope that it sees.
    pub fn definition<T>(self: &Rc<Self>, pick: impl Fn(&Block) -> Option<T>) -> Option<(T, Rc<Scope>)> {
        let own = |scope: &Rc<Scope>| {
            let found = scope.consult(|extras| extras.blocks.iter().rev().find_map(|block| pick(block)))?;
            Some((found, scope.clone()))
        };
        own(self).or_else(|| self.consult(|extras| extras.used.iter().rev().find_map(own)))
    }

    pub fn variable_names(self: &Rc<Self>) -> Vec<&'static str> {
        let names =
            |scope: &Rc<Scope>| scope.variables.borrow().iter().map(|(name, _)| name.as_str()).collect::<Vec<_>>();
        self.chain().flat_map(names).collect()
    }

    /// The depth of the deepest value that a function made here keeps alive, the file's own aside.
    pub fn deepest_local(self: &Rc<Self>) -> u32 {
        let deepest = |scope: &Rc<Scope>| scope.variables.borrow().iter().map(|(_, value)| value.depth()).max();
        self.chain().filter(|scope| scope.parent.is_some()).filter_map(deepest).max().unwrap_or(0)
    }

    /// Lets go of everything, since a function stored in the scope that it sees would keep both for ever.
    pub fn clear(&self) {
        drop((self.variables.take(), self.extras.take()));
    }
}
