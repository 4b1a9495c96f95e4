//! The products of a STEP file, the shapes that they have, and adding one to another.

use super::exchange::{Exchange, Id};
use indexmap::{IndexMap, IndexSet};
use std::collections::{HashMap, HashSet};

/// A part or an assembly.
pub struct Part {
    pub definition: Id,
    pub product: Id,
    pub name: String,
    /// Its own first, which is the one that others place, and then those that are linked to it.
    pub representations: Vec<Id>,
    pub has_children: bool,
    pub is_child: bool,
}

pub fn parts(file: &Exchange) -> Vec<Part> {
    let mut own = HashMap::<Id, Vec<Id>>::new();
    for link in file.all("SHAPE_DEFINITION_REPRESENTATION") {
        let definition = link.reference(0).and_then(|shape| file.get(shape)?.reference(2));
        if let Some(definition) = definition {
            own.entry(definition).or_default().extend(link.reference(1));
        }
    }
    let links = links_within_parts(file);
    let usages = |argument| -> HashSet<Id> {
        file.all("NEXT_ASSEMBLY_USAGE_OCCURRENCE")
            .filter_map(|usage| usage.reference(argument))
            .collect()
    };
    let [parents, children] = [3, 4].map(usages);
    let definitions = file.all("PRODUCT_DEFINITION").filter(|entity| {
        ["PRODUCT_DEFINITION", "PRODUCT_DEFINITION_WITH_ASSOCIATED_DOCUMENTS"]
            .contains(&entity.kind)
    });
    definitions
        .filter_map(|definition| {
            let product = file.get(file.get(definition.reference(2)?)?.reference(2)?)?;
            let mut found: IndexSet<Id> =
                own.get(&definition.id).into_iter().flatten().copied().collect();
            let mut next = 0;
            while let Some(representation) = found.get_index(next) {
                found.extend(links.get(representation).into_iter().flatten());
                next += 1;
            }
            Some(Part {
                definition: definition.id,
                product: product.id,
                name: Some(product.text(1))
                    .filter(|name| !name.is_empty())
                    .unwrap_or(product.text(0)),
                representations: found.into_iter().collect(),
                has_children: parents.contains(&definition.id),
                is_child: children.contains(&definition.id),
            })
        })
        .collect()
}

/// For each representation, those that it is linked to other than by a placement in an assembly.
fn links_within_parts(file: &Exchange) -> IndexMap<Id, Vec<Id>> {
    let placements = file.all("CONTEXT_DEPENDENT_SHAPE_REPRESENTATION");
    let placements: HashSet<Id> =
        placements.filter_map(|placement| placement.reference(0)).collect();
    let mut links = IndexMap::<Id, Vec<Id>>::new();
    for link in
        file.all("SHAPE_REPRESENTATION_RELATIONSHIP").filter(|link| !placements.contains(&link.id))
    {
        if let (Some(a), Some(b)) = (link.reference(2), link.reference(3)) {
            links.entry(a).or_default().push(b);
            links.entry(b).or_default().push(a);
        }
    }
    links
}

/// A product's definition, and its own representation.
#[derive(Clone, Copy)]
pub struct Placed {
    pub definition: Id,
    pub representation: Id,
}

/// Gives a definition a new representation, of `items` in a geometric `context`.
pub fn add_shape(file: &mut Exchange, definition: Id, items: &[Id], context: Id) -> Placed {
    let kind = if items.is_empty() { "" } else { "ADVANCED_BREP_" };
    let representation =
        file.add(format!("{kind}SHAPE_REPRESENTATION('',{},#{context})", set_of(items)));
    let shape = file.add(format!("PRODUCT_DEFINITION_SHAPE('','',#{definition})"));
    file.add(format!("SHAPE_DEFINITION_REPRESENTATION(#{shape},#{representation})"));
    Placed { definition, representation }
}

/// Adds a product like the `model`, and gives it and its definition.
pub fn add_product(file: &mut Exchange, model: &Part) -> Option<[Id; 2]> {
    let contexts = set_of(&file.get(model.product)?.references(3));
    let context = file.get(model.definition)?.reference(3)?;
    let product = file.add(format!("PRODUCT('','','',{contexts})"));
    let formation = file.add(format!("PRODUCT_DEFINITION_FORMATION('','',#{product})"));
    Some([product, file.add(format!("PRODUCT_DEFINITION('design','',#{formation},#{context})"))])
}

/// Makes `child` a component of `parent`, with the same axes.
pub fn attach(file: &mut Exchange, parent: Placed, child: Placed) {
    let [in_child, in_parent] = [child, parent].map(|placed| {
        let origin = file.add("CARTESIAN_POINT('',(0.,0.,0.))".into());
        let [z, x] =
            ["0.,0.,1.", "1.,0.,0."].map(|along| file.add(format!("DIRECTION('',({along}))")));
        let axes = file.add(format!("AXIS2_PLACEMENT_3D('',#{origin},#{z},#{x})"));
        let mut items = items_of(file, placed.representation);
        items.push(axes);
        file.edit(placed.representation, &[(1, &set_of(&items))]);
        axes
    });
    let motion = file.add(format!("ITEM_DEFINED_TRANSFORMATION('','',#{in_child},#{in_parent})"));
    let link = file.add(format!(
        "(REPRESENTATION_RELATIONSHIP('','',#{},#{})REPRESENTATION_RELATIONSHIP_WITH_TRANSFORMATION(#{motion})\
         SHAPE_REPRESENTATION_RELATIONSHIP())",
        child.representation, parent.representation
    ));
    let usage = file.add(format!(
        "NEXT_ASSEMBLY_USAGE_OCCURRENCE('','','',#{},#{},$)",
        parent.definition, child.definition
    ));
    let shape = file.add(format!("PRODUCT_DEFINITION_SHAPE('','',#{usage})"));
    file.add(format!("CONTEXT_DEPENDENT_SHAPE_REPRESENTATION(#{link},#{shape})"));
}

pub fn items_of(file: &Exchange, representation: Id) -> Vec<Id> {
    file.get(representation).map(|entity| entity.references(1)).unwrap_or_default()
}

pub fn set_of(ids: &[Id]) -> String {
    format!("({})", ids.iter().map(|id| format!("#{id}")).collect::<Vec<_>>().join(",\n"))
}
