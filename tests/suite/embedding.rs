//! A multiplier inside a program that has its own device, pool and frames.

use std::sync::mpsc::channel;
use std::sync::{Arc, Barrier, Mutex};
use std::time::Duration;

use matmult::wgpu30::{Host, Product, wgpu};
use matmult::{
    Algorithm, Backend, Error, MatMut, MatRef, Matrix, Modular, Multiplier, MultiplierBuilder, Options,
    Pending, Report,
};

use crate::common::{Random, naive_product};

fn hosted() -> MultiplierBuilder {
    let instance = wgpu::Instance::new(wgpu::InstanceDescriptor::new_without_display_handle_from_env());
    let adapter = pollster::block_on(instance.request_adapter(&Default::default()));
    let request = adapter.expect("an adapter; scripts/test installs one").request_device(&Default::default());
    let (device, queue) = pollster::block_on(request).unwrap();
    Multiplier::builder().device(&Host::new(&device, &queue))
}

fn operand(n: usize) -> Arc<Matrix<f32>> {
    Arc::new(Random(n as u64).matrix(n, n, Random::small))
}

const _: () = {
    const fn is_shareable<T: Send + Sync>() {}
    is_shareable::<(Multiplier, Options, Pending<f32>, Host, Product, Error)>();
};

/// Squares a matrix of small whole numbers, and checks the result.
fn check_square(multiplier: &Multiplier, n: usize, options: &Options) -> Report {
    let a = operand(n);
    let (c, report) = multiplier.multiply(&*a, &*a, options).unwrap();
    assert!(c == naive_product(&a, &a));
    report
}

#[test]
fn a_spawned_product_can_be_polled_awaited_and_waited_for() {
    let multiplier = hosted().build().unwrap();
    let a = operand(150);
    for backend in [Backend::Cpu, Backend::Gpu] {
        let options = Options::new().backend(backend).levels(2);
        let [polled, awaited] = [(); 2].map(|()| multiplier.spawn(Arc::clone(&a), Arc::clone(&a), &options));
        let mut fractions = Vec::new();
        while !polled.is_finished() {
            fractions.push(polled.progress().fraction);
            std::thread::sleep(Duration::from_micros(200));
        }
        assert!(fractions.is_sorted() && polled.progress().fraction == 1.0);
        for (c, report) in [polled.wait().unwrap(), pollster::block_on(awaited).unwrap()] {
            assert!(c == naive_product(&a, &a) && report.plan().backend() == backend);
        }
    }
    let [three, four, five] = [3, 4, 5].map(|entry| Matrix::from([[entry]]));
    let pending = multiplier.over(&Modular::new(7).unwrap()).spawn(three, four, &Options::new());
    assert_eq!(pending.wait().unwrap().0, five);
    let mismatched = multiplier.spawn(a, operand(3), &Options::new());
    assert!(matches!(mismatched.wait(), Err(Error::ShapeMismatch { .. })));
}

#[test]
fn a_cancelled_product_stops_early_and_leaves_the_multiplier_usable() {
    let multiplier = hosted().threads(1).build().unwrap();
    let a = operand(600);
    for (backend, depth) in [(Backend::Cpu, 0), (Backend::Cpu, 2), (Backend::Gpu, 3), (Backend::PreferGpu, 3)]
    {
        // The product blocks in its first progress report until it has been cancelled.
        let (report, reports) = channel();
        let (resume, resumed) = channel::<()>();
        let resumed = Mutex::new(resumed);
        let options = Options::new().backend(backend).levels(depth);
        let blocking = options.clone().on_progress(move |progress| {
            _ = report.send(progress.fraction);
            _ = resumed.lock().unwrap().recv();
        });
        let pending = multiplier.spawn(Arc::clone(&a), Arc::clone(&a), &blocking);
        reports.recv().unwrap();
        assert!(!pending.is_finished());
        pending.cancel();
        drop(resume);
        assert_eq!(pending.wait().unwrap_err(), Error::Cancelled);
        assert!(reports.try_iter().all(|fraction| fraction < 0.8));
        check_square(&multiplier, 70, &options);
    }
}

#[test]
fn the_work_stays_on_the_host_s_pool() {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(3).thread_name(|_| "host".to_owned()).build();
    let pool = Arc::new(pool.unwrap());
    let multiplier = hosted().pool(Arc::clone(&pool)).build().unwrap();
    let a = operand(500);
    let (sender, names) = channel();
    let options = Options::new()
        .on_progress(move |_| sender.send(std::thread::current().name().map(str::to_owned)).unwrap());
    let inside = pool.install(|| multiplier.multiply(&*a, &*a, &options)).unwrap().0;
    assert!(names.try_iter().all(|name| name.unwrap() == "host"));
    assert_eq!(pool.install(|| multiplier.threads()), 3);
    assert!(multiplier.spawn(Arc::clone(&a), Arc::clone(&a), &options).wait().unwrap().0 == inside);
    assert!(names.try_iter().all(|name| ["host", "matmult"].contains(&name.unwrap().as_str())));
    // Products that all workers start at once must not deadlock.
    pool.broadcast(|_| check_square(&multiplier, 90, &Options::new().backend(Backend::Gpu).levels(1)));
}

#[test]
fn a_shorter_submission_time_means_more_submissions() {
    let multiplier = hosted().build().unwrap();
    let options = Options::new().backend(Backend::Gpu).algorithm(Algorithm::Schoolbook);
    let run = |limit| check_square(&multiplier, 200, &options.clone().submission_time(limit));
    assert_eq!(run(Duration::MAX).gpu_submissions(), 1);
    assert!((30..200).contains(&run(Duration::ZERO).gpu_submissions()));
}

#[test]
fn eight_threads_share_one_multiplier() {
    let start = Barrier::new(8);
    for multiplier in [hosted().build().unwrap(), Multiplier::new().unwrap()] {
        let work = &|thread| {
            start.wait();
            for round in 0..12 {
                let backend = if round % 3 == 2 { Backend::Cpu } else { Backend::Gpu };
                check_square(&multiplier, 2 + 3 * round + thread, &Options::new().backend(backend).levels(1));
                if round == thread {
                    multiplier.release_memory();
                }
            }
        };
        std::thread::scope(|scope| (0..8usize).for_each(|thread| _ = scope.spawn(move || work(thread))));
    }
}

#[test]
fn parts_of_a_view_are_read_and_written_in_place() {
    let a = Matrix::from_fn(4, 6, |row, col| (10 * row + col) as f64).unwrap();
    let mut c = Matrix::zeros(3, 4).unwrap();
    let part: MatRef<'_, f64> = a.view().block(1..4, 1..6).unwrap().step_by(-2, 4).unwrap();
    let out: MatMut<'_, f64> = c.view_mut().block(1..3, 0..4).unwrap().step_by(1, -2).unwrap();
    let identity = Matrix::from([[1.0, 0.0], [0.0, 1.0]]);
    Multiplier::new().unwrap().multiply_into(part, &identity, out, &Options::new()).unwrap();
    assert_eq!(c, Matrix::from([[0.0; 4], [0.0, 35.0, 0.0, 31.0], [0.0, 15.0, 0.0, 11.0]]));
    assert!(a.view().block(0..5, 0..1).is_err() && a.view().step_by(0, 1).is_err());
    assert_eq!(a.view().block(4..4, 0..6).unwrap().step_by(isize::MIN, isize::MAX).unwrap().cols(), 1);
}

#[test]
#[cfg(feature = "ndarray")]
fn ndarray_s_arrays_are_viewed_without_copies() {
    use ndarray::{Array2, array, s};

    let a = Array2::from_shape_fn((3, 3), |(row, col)| (3 * row + col) as i64);
    let row = array![1, -2, 5];
    let views = [
        a.view(),
        a.t(),
        a.slice(s![..;-1, ..]),
        a.slice(s![..;-1, ..;-1]).reversed_axes(),
        row.broadcast((3, 3)).unwrap(),
    ];
    for view in views {
        let left = MatRef::try_from(view).unwrap();
        let mut c = Array2::zeros((3, 3));
        assert!(std::ptr::eq(&left[(2, 1)], &view[(2, 1)]));
        let out = MatMut::try_from(c.slice_mut(s![..;-1, ..])).unwrap();
        Multiplier::new()
            .unwrap()
            .multiply_into(left, MatRef::try_from(&a).unwrap(), out, &Options::new())
            .unwrap();
        assert_eq!(c.slice(s![..;-1, ..]), view.dot(&a));
    }
    // The input lies in the gaps between the output's entries.
    let mut both = array![[2, 0, 3, 0], [5, 0, 7, 0]];
    let (input, output) = both.multi_slice_mut((s![.., ..;2], s![.., 1..;2]));
    let input = MatRef::try_from(&input).unwrap();
    Multiplier::new()
        .unwrap()
        .multiply_into(input, input, MatMut::try_from(output).unwrap(), &Options::new())
        .unwrap();
    assert_eq!(both, array![[2, 19, 3, 27], [5, 45, 7, 64]]);
    assert_eq!(MatRef::try_from(a.slice(s![..0, ..2])).unwrap().cols(), 2);
}

#[test]
#[cfg(feature = "nalgebra")]
fn nalgebra_s_matrices_are_viewed_without_copies() {
    let a = nalgebra::DMatrix::from_fn(2, 3, |row, col| (3 * row + col) as f64);
    let b = nalgebra::Matrix3x2::new(1.0, 2.0, 3.0, 4.0, 5.0, 6.0);
    let mut c = nalgebra::Matrix2::zeros();
    assert!(std::ptr::eq(&MatRef::from(&a)[(1, 2)], &a[(1, 2)]));
    Multiplier::new().unwrap().multiply_into(&a, &b, &mut c, &Options::new()).unwrap();
    assert_eq!(c, a * b);
}
