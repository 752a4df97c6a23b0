//! Conversions of components, and of what is told of them.

use tenon_lang::text::abridged;
use tenon_lang::{Component, Counts, Digest, Instances, Source};

use super::convert::{Malformed, missing, required};
use crate::generated::v1::{self, component::Form};
use crate::model::{ComponentInfo, Version};
use crate::requests::Upload;

const MAX_FILE_NAME_BYTES: usize = 255;

impl From<Component> for v1::Encoded {
    fn from(encoded: Component) -> Self {
        Self {
            component: encoded.bytes().clone(),
            places: encoded.places().clone(),
        }
    }
}

impl TryFrom<v1::Encoded> for Component {
    type Error = Malformed;

    fn try_from(encoded: v1::Encoded) -> Result<Self, Malformed> {
        Ok(Self::from_parts(encoded.component, encoded.places))
    }
}

impl From<Upload> for v1::Component {
    fn from(upload: Upload) -> Self {
        let form = match upload {
            Upload::Source { program, libraries } => {
                let library = |(name, text)| v1::Library { name, text };
                Form::Source(v1::Source {
                    name: program.name().into(),
                    text: program.text().into(),
                    libraries: libraries.into_iter().map(library).collect(),
                })
            }
            Upload::Encoded(component) => Form::Encoded(component.into()),
        };
        Self { form: Some(form) }
    }
}

impl TryFrom<v1::Component> for Upload {
    type Error = Malformed;

    fn try_from(upload: v1::Component) -> Result<Self, Malformed> {
        match upload.form.ok_or_else(|| missing("source` or `encoded"))? {
            Form::Source(source) => {
                let name = if source.name.is_empty() {
                    "<source>".to_owned()
                } else {
                    abridged(source.name, MAX_FILE_NAME_BYTES)
                };
                let library = |library: v1::Library| (library.name, library.text);
                Ok(Upload::Source {
                    program: Source::new(name, &source.text),
                    libraries: source.libraries.into_iter().map(library).collect(),
                })
            }
            Form::Encoded(encoded) => Ok(Upload::Encoded(encoded.try_into()?)),
        }
    }
}

impl From<ComponentInfo> for v1::ComponentInfo {
    fn from(info: ComponentInfo) -> Self {
        Self {
            digest: info.digest.0.to_vec().into(),
            places_digest: info.places.0.to_vec().into(),
            label: info.label,
            r#type: info.ty,
            size: info.size,
        }
    }
}

impl TryFrom<v1::ComponentInfo> for ComponentInfo {
    type Error = Malformed;

    fn try_from(info: v1::ComponentInfo) -> Result<Self, Malformed> {
        Ok(Self {
            digest: digest(&info.digest)?,
            places: digest(&info.places_digest)?,
            label: info.label,
            ty: info.r#type,
            size: info.size,
        })
    }
}

pub(super) fn digest(bytes: &[u8]) -> Result<Digest, Malformed> {
    match bytes.try_into() {
        Ok(bytes) => Ok(Digest(bytes)),
        Err(_) => Err(format!("a digest has 32 bytes, not {}", bytes.len()).into()),
    }
}

impl From<Version> for v1::Version {
    fn from(version: Version) -> Self {
        Self {
            name: version.name,
            number: version.number,
            component: Some(version.component.into()),
        }
    }
}

impl TryFrom<v1::Version> for Version {
    type Error = Malformed;

    fn try_from(version: v1::Version) -> Result<Self, Malformed> {
        Ok(Self {
            name: version.name,
            number: version.number,
            component: required(version.component, "component")?,
        })
    }
}

impl From<Instances> for v1::Instances {
    fn from(instances: Instances) -> Self {
        let mut wire = Self::default();
        for (kind, Counts { i, o, j, p }) in instances.counts {
            wire.counts.insert(kind.into(), v1::Counts { i, o, j, p });
        }
        for (kind, limit) in instances.limits {
            wire.limits.insert(kind.into(), limit);
        }
        wire
    }
}

impl TryFrom<v1::Instances> for Instances {
    type Error = Malformed;

    fn try_from(instances: v1::Instances) -> Result<Self, Malformed> {
        let mut plain = Self::default();
        for (kind, v1::Counts { i, o, j, p }) in instances.counts {
            plain.counts.insert(kind.into(), Counts { i, o, j, p });
        }
        for (kind, limit) in instances.limits {
            plain.limits.insert(kind.into(), limit);
        }
        Ok(plain)
    }
}
