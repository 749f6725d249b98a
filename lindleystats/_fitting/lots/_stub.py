import numpy as np
from scipy import special, stats
from typing import NamedTuple, Any
from ..._core.numerics.logarithms import LOG_ROOT_TWO_PI
def ev(kind,z):
    e=np.exp(z)
    if kind=="exact": return z-e,1-e,-e
    if kind=="right": return -e,-e,-e
    l=np.where(z<-30,z,np.log(-np.expm1(-e))); h=np.exp(z-e-l)
    return l,h,np.where(h>0,h*(1-e-h),0)
def nm(kind,z):
    if kind=="exact": return -z*z/2-LOG_ROOT_TWO_PI,-z,-np.ones_like(z)
    s=1 if kind=="left" else -1
    l=special.log_ndtr(s*z); h=np.exp(-z*z/2-LOG_ROOT_TWO_PI-l)
    return l,s*h,-h*(s*z+h)
def lg(kind,z):
    b,a=special.expit(z),special.expit(-z)
    if kind=="exact": return z+2*special.log_expit(-z),a-b,-2*a*b
    return (special.log_expit(-z),-b,-a*b) if kind=="right" else (special.log_expit(z),a,-a*b)
class Law(NamedTuple):
    f: Any
    family: Any
    def terms(self,kind,z):
        if kind!="interval":
            l,s,b=self.f(kind,z[0]); return l,s[None],b[None,None]
        up=z[0]>0
        big=np.where(up,self.f("right",z[0])[0],self.f("left",z[1])[0]);small=np.where(up,self.f("right",z[1])[0],self.f("left",z[0])[0])
        l=big+np.log(-np.expm1(small-big))
        d,s,_=self.f("exact",z); r=np.exp(d-l); r[0]*=-1
        b=-r[:,None]*r; b[0,0]+=np.where(r[0]!=0,r[0]*s[0],0); b[1,1]+=np.where(r[1]!=0,r[1]*s[1],0)
        return l,r,b
EXTREME_VALUE,NORMAL,LOGISTIC=Law(ev,stats.gumbel_l),Law(nm,stats.norm),Law(lg,stats.logistic)
LAWS={type(getattr(stats,k)):v for k,v in dict(weibull_min=EXTREME_VALUE,expon=EXTREME_VALUE,gumbel_l=EXTREME_VALUE,norm=NORMAL,lognorm=NORMAL,fisk=LOGISTIC,logistic=LOGISTIC).items()}
def location_and_rate(v):
    if v.family.a<0: return v.loc,1/v.scale
    c=v.shapes[0] if v.shapes else 1.0
    return np.log(v.scale),(1/c if type(v.family) is type(stats.lognorm) else c)
