//! Statuses, and the failures behind them.

use std::ffi::CString;
use std::fmt::Display;

use dxquad::Error;
use dxquad::project::ConfigError;

use crate::c_string;

/// `dxquad_status`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[repr(i32)]
pub enum Status {
    Ok = 0,
    HasErrors = 1,
    InvalidArgument = 2,
    BadConfig = 3,
    NotDxil = 4,
    Damaged = 5,
    CannotRewrite = 6,
    InternalError = 7,
}

#[derive(Debug, Clone)]
pub struct Failure {
    pub status: Status,
    pub cause: CString,
}

impl Failure {
    pub fn new(status: Status, cause: impl Display) -> Self {
        Self {
            status,
            cause: c_string(&cause.to_string()),
        }
    }

    pub fn invalid(cause: impl Display) -> Self {
        Self::new(Status::InvalidArgument, cause)
    }

    pub fn null(argument: &str) -> Self {
        Self::invalid(format_args!("`{argument}` is null"))
    }
}

impl From<ConfigError> for Failure {
    fn from(error: ConfigError) -> Self {
        Self::new(Status::BadConfig, error)
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        let status = match error {
            Error::NotDxil(_) => Status::NotDxil,
            Error::Damaged(_) => Status::Damaged,
            Error::WrongDigest | Error::Unsupported(_) => Status::CannotRewrite,
            _ => Status::InternalError,
        };
        Self::new(status, error)
    }
}
