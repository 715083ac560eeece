! nnumat's UMAT for Abaqus/Standard, valid as fixed and as free form.
! It calls the C core, nnumat.c, which must be linked into the job.
      subroutine umat(stress, statev, ddsdde, sse, spd, scd, rpl,       &
     &  ddsddt, drplde, drpldt, stran, dstran, time, dtime, temp,       &
     &  dtemp, predef, dpred, cmname, ndi, nshr, ntens, nstatv, props,  &
     &  nprops, coords, drot, pnewdt, celent, dfgrd0, dfgrd1, noel,     &
     &  npt, layer, kspt, jstep, kinc)
      use, intrinsic :: iso_c_binding
      implicit none
      character(len=80) :: cmname
      integer(c_int) :: ndi, nshr, ntens, nstatv, nprops, noel, npt
      integer(c_int) :: layer, kspt, jstep(4), kinc
      real(c_double) :: stress(ntens), statev(nstatv), sse, spd, scd
      real(c_double) :: ddsdde(ntens, ntens), ddsddt(ntens), rpl
      real(c_double) :: drplde(ntens), drpldt, stran(ntens), time(2)
      real(c_double) :: dstran(ntens), dtime, temp, dtemp, predef(*)
      real(c_double) :: dpred(*), props(*), coords(3), drot(3, 3)
      real(c_double) :: pnewdt, celent, dfgrd0(3, 3), dfgrd1(3, 3)
      interface
        integer(c_int) function nnumat_update_thermal(stress, statev,   &
     &    ddsdde, sse, spd, rpl, ddsddt, drplde, drpldt, stran, dstran, &
     &    dtime, temp, dtemp, name, ndi, nshr, nstatv, props, nprops,   &
     &    drot, pnewdt, jstep, message) bind(c)
          import
          real(c_double) :: stress(*), statev(*), ddsdde(*), sse, spd
          real(c_double) :: stran(*), dstran(*), props(*), drot(*)
          real(c_double) :: pnewdt, rpl, ddsddt(*), drplde(*), drpldt
          real(c_double), value :: dtime, temp, dtemp
          character(kind=c_char) :: name(*), message(*)
          integer(c_int), value :: ndi, nshr, nstatv, nprops
          integer(c_int) :: jstep(*)
        end function
        integer(c_int) function nnumat_load(name, folder, message)      &
     &    bind(c)
          import
          character(kind=c_char) :: name(*), folder(*), message(*)
        end function
      end interface
      integer, parameter :: done = 0, must_stop = 2, not_loaded = 3
      integer, parameter :: message_file = 7
      character(len=2048) :: message
      character(len=256) :: folder
      character(len=257) :: c_folder
      integer :: status, length
      external getoutdir, xit

      do
        status = nnumat_update_thermal(stress, statev, ddsdde, sse,     &
     &    spd, rpl, ddsddt, drplde, drpldt, stran, dstran, dtime, temp, &
     &    dtemp, cmname, ndi, nshr, nstatv, props, nprops, drot,        &
     &    pnewdt, jstep, message)
        if (status /= not_loaded) exit
! Relative names would resolve in Abaqus's scratch folder.
        call getoutdir(folder, length)
        c_folder = folder
        c_folder(length + 1:length + 1) = c_null_char
        status = nnumat_load(cmname, c_folder, message)
        if (status /= done) exit
      end do
      if (status == must_stop) then
        length = index(message, c_null_char) - 1
        write (message_file, '(2a)') ' ***ERROR: ', message(1:length)
        write (*, '(2a)') ' ***ERROR: ', message(1:length)
        call xit
      end if
      return
! Never reached: it tells compilers that these are unused on purpose.
      write (*, *) scd, time, predef(1), dpred(1), coords, celent,      &
     &  dfgrd0, dfgrd1, noel, npt, layer, kspt, kinc
      end subroutine umat
