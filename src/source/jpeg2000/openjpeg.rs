//! A safe handle on an OpenJPEG decoder. All of this format's unsafe code is here.

use std::{
    ffi::{CStr, c_char, c_void},
    mem::MaybeUninit,
    ops::Range,
    ptr,
};

use openjpeg_sys as opj;

use crate::source::{Result, SourceError, bytes::Bytes};

const BUFFER_BYTES: usize = 16 << 10;

/// What the callbacks work on.
struct Input {
    bytes: Box<dyn Bytes>,
    position: u64,
    /// The first thing that went wrong, which is the cause of the rest.
    failure: Option<SourceError>,
}

/// Decodes areas of a codestream of one tile, at one resolution. It keeps the tile's coded data
/// from one area to the next, unless the area is the whole tile.
pub struct Decoder {
    codec: *mut opj::opj_codec_t,
    stream: *mut opj::opj_stream_t,
    image: *mut opj::opj_image_t,
    input: *mut Input,
}

// SAFETY: the four are owned by this alone, and OpenJPEG ties none of them to a thread.
unsafe impl Send for Decoder {}

/// The decoded samples of one component.
pub struct Plane<'a> {
    /// The first sample, on the component's own grid at the decoded resolution.
    pub origin: [u64; 2],
    pub width: usize,
    pub samples: &'a [i32],
}

impl Decoder {
    pub fn new(codestream: Box<dyn Bytes>, halvings: u32, threads: usize) -> Result<Self> {
        let length = codestream.size();
        let input =
            Box::into_raw(Box::new(Input { bytes: codestream, position: 0, failure: None }));
        // SAFETY: handles are checked for null before use, the default parameters are written before
        // they are read, and `input` outlives the codec and stream that call back with it.
        unsafe {
            let codec = opj::opj_create_decompress(opj::CODEC_FORMAT::OPJ_CODEC_J2K);
            let stream = opj::opj_stream_create(BUFFER_BYTES, 1);
            let mut decoder = Self { codec, stream, image: ptr::null_mut(), input };
            decoder.check(!codec.is_null() && !stream.is_null())?;
            opj::opj_stream_set_user_data(stream, input.cast(), None);
            opj::opj_stream_set_user_data_length(stream, length);
            opj::opj_stream_set_read_function(stream, Some(read));
            opj::opj_stream_set_skip_function(stream, Some(skip));
            opj::opj_stream_set_seek_function(stream, Some(seek));
            opj::opj_set_error_handler(codec, Some(note_error), input.cast());
            let mut parameters = MaybeUninit::<opj::opj_dparameters_t>::zeroed();
            opj::opj_set_default_decoder_parameters(parameters.as_mut_ptr());
            parameters.assume_init_mut().cp_reduce = halvings;
            decoder.check(opj::opj_setup_decoder(codec, parameters.as_mut_ptr()) != 0)?;
            opj::opj_codec_set_threads(codec, if threads > 1 { threads as i32 } else { 0 });
            let is_read = opj::opj_read_header(stream, codec, &raw mut decoder.image) != 0;
            decoder.check(is_read && !decoder.image.is_null())?;
            Ok(decoder)
        }
    }

    /// `area` is on the full-resolution reference grid. After an error, the decoder is of no use.
    pub fn decode(&mut self, area: &[Range<u64>; 2]) -> Result<Vec<Plane<'_>>> {
        let [left, top, right, bottom] =
            [area[0].start, area[1].start, area[0].end, area[1].end].map(|at| at as i32);
        // SAFETY: the handles are live. A component with data has `w` by `h` samples, which stay until
        // the next call, and the planes' borrow of `self` ends before that.
        unsafe {
            self.check(
                opj::opj_set_decode_area(self.codec, self.image, left, top, right, bottom) != 0,
            )?;
            self.check(opj::opj_decode(self.codec, self.stream, self.image) != 0)?;
            let components =
                std::slice::from_raw_parts((*self.image).comps, (*self.image).numcomps as usize);
            let planes = components.iter().map(|component| Plane {
                origin: [component.x0, component.y0]
                    .map(|at| u64::from(at).div_ceil(1 << component.factor)),
                width: component.w as usize,
                samples: if component.data.is_null() {
                    &[]
                } else {
                    std::slice::from_raw_parts(
                        component.data,
                        component.w as usize * component.h as usize,
                    )
                },
            });
            Ok(planes.collect())
        }
    }

    fn check(&self, succeeded: bool) -> Result<()> {
        // SAFETY: callbacks run only during calls into OpenJPEG, and none is under way.
        match unsafe { (*self.input).failure.take() } {
            None if succeeded => Ok(()),
            failure => Err(failure.unwrap_or_else(|| damaged("it does not decode"))),
        }
    }
}

impl Drop for Decoder {
    fn drop(&mut self) {
        // SAFETY: each is null, which OpenJPEG allows, or owned and not used again.
        unsafe {
            opj::opj_image_destroy(self.image);
            opj::opj_destroy_codec(self.codec);
            opj::opj_stream_destroy(self.stream);
            drop(Box::from_raw(self.input));
        }
    }
}

pub fn damaged(cause: &str) -> SourceError {
    SourceError::Unreadable(format!("the JPEG 2000 data is damaged: {cause}"))
}

unsafe extern "C" fn read(buffer: *mut c_void, wanted: usize, input: *mut c_void) -> usize {
    const END: usize = usize::MAX;
    // SAFETY: `input` is the decoder's, and OpenJPEG lends `wanted` bytes, which are cleared first.
    let (input, buffer) = unsafe {
        let input = &mut *input.cast::<Input>();
        let count = input.bytes.size().saturating_sub(input.position).min(wanted as u64) as usize;
        buffer.write_bytes(0, count);
        (input, std::slice::from_raw_parts_mut(buffer.cast::<u8>(), count))
    };
    if let Err(error) = input.bytes.fill(input.position, buffer) {
        input.failure = Some(error);
        return END;
    }
    input.position += buffer.len() as u64;
    if buffer.is_empty() { END } else { buffer.len() }
}

unsafe extern "C" fn skip(distance: i64, input: *mut c_void) -> i64 {
    // SAFETY: `input` is the decoder's.
    let input = unsafe { &mut *input.cast::<Input>() };
    input.position = input.position.saturating_add_signed(distance);
    distance
}

unsafe extern "C" fn seek(position: i64, input: *mut c_void) -> opj::OPJ_BOOL {
    // SAFETY: `input` is the decoder's.
    unsafe { (*input.cast::<Input>()).position = position as u64 };
    1
}

unsafe extern "C" fn note_error(message: *const c_char, input: *mut c_void) {
    // SAFETY: `message` is a C string and `input` is the decoder's. OpenJPEG's threads report under
    // a lock, and only once reading is over.
    let (message, input) = unsafe { (CStr::from_ptr(message), &mut *input.cast::<Input>()) };
    input.failure.get_or_insert_with(|| damaged(message.to_string_lossy().trim()));
}
